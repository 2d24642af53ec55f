<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="1" styleCategories="Symbology|Labeling|Fields|MapTips|Temporal"><renderer-v2 type="singleSymbol"><symbols><symbol name="0" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="1"><Option type="Map"><Option name="color" value="#7d8b99" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="1.2100000000000002" type="QString"></Option>
<Option name="outline_color" value="#ffffff" type="QString"></Option>
<Option name="outline_width" value="0.1" type="QString"></Option>
</Option>
</layer>
</symbol>
</symbols>
</renderer-v2>
<labeling type="simple"><settings><text-style fieldName="if(&quot;is_source&quot; = 1, &#x27;Source: &#x27; || &quot;id&quot;, null)" isExpression="1" fontSize="8" textColor="20,20,20,255" textOpacity="1" fontSizeUnit="Point" fontWeight="75" blendMode="0" multilineHeight="1"><text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255" bufferSizeUnits="MM" bufferOpacity="1" bufferBlendMode="0"></text-buffer>
</text-style>
<placement placement="0" dist="1" distUnits="MM"></placement>
<rendering drawLabels="1" obstacle="0"></rendering>
</settings>
</labeling>
<aliases><alias field="id" name="Id"></alias>
<alias field="is_source" name="Source"></alias>
<alias field="cut_off" name="Cut off beforehand"></alias>
</aliases>
<mapTip>&lt;b&gt;[% replace(replace(to_string(&quot;id&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;/b&gt;</mapTip>
</qgis>
