<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="0" styleCategories="Symbology|Labeling|Fields|MapTips|Temporal"><renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="1"><Option type="Map"><Option name="line_color" value="#7d8b99" type="QString"></Option>
<Option name="line_width" value="0.4316227766016838" type="QString"></Option>
<Option name="capstyle" value="round" type="QString"></Option>
</Option>
</layer>
</symbol>
</symbols>
</renderer-v2>
<aliases><alias field="id" name="Id"></alias>
<alias field="len_km" name="Length (km)"></alias>
<alias field="pgv_mean" name="Mean PGV (cm/s)"></alias>
<alias field="pgv_max" name="Highest PGV (cm/s)"></alias>
<alias field="pgv_cover" name="PGV cover (share)"></alias>
</aliases>
<mapTip>&lt;b&gt;[% replace(replace(to_string(&quot;id&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;/b&gt;</mapTip>
</qgis>
