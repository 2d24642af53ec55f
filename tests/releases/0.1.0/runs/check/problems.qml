<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="0" styleCategories="Symbology|Labeling|Fields|MapTips|Temporal"><renderer-v2 type="categorizedSymbol" attr="problem" symbollevels="1"><categories></categories>
<symbols></symbols>
</renderer-v2>
<aliases><alias field="problem" name="Problem"></alias>
<alias field="severity" name="Severity"></alias>
<alias field="id" name="Id"></alias>
<alias field="detail" name="Detail"></alias>
<alias field="remedy" name="Remedy"></alias>
</aliases>
<mapTip>&lt;b&gt;[% replace(replace(to_string(&quot;id&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;/b&gt;&lt;br&gt;Problem: [% replace(replace(to_string(&quot;problem&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;br&gt;Detail: [% replace(replace(to_string(&quot;detail&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;br&gt;Remedy: [% replace(replace(to_string(&quot;remedy&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]</mapTip>
</qgis>
