<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="1" styleCategories="Symbology|Labeling|Fields|MapTips|Temporal"><renderer-v2 type="graduatedSymbol" attr="reliab" graduatedMethod="GraduatedColor" symbollevels="1"><ranges><range lower="-1e-06" upper="0.5" label="0 to 0.5" symbol="0" render="true"></range>
<range lower="0.5" upper="0.75" label="0.5 to 0.75" symbol="1" render="true"></range>
<range lower="0.75" upper="0.9" label="0.75 to 0.9" symbol="2" render="true"></range>
<range lower="0.9" upper="0.95" label="0.9 to 0.95" symbol="3" render="true"></range>
<range lower="0.95" upper="1.000001" label="0.95 to 1" symbol="4" render="true"></range>
</ranges>
<symbols><symbol name="0" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="5"><Option type="Map"><Option name="color" value="#32004b" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="2.2" type="QString"></Option>
<Option name="outline_color" value="#ffffff" type="QString"></Option>
<Option name="outline_width" value="0.1" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="1" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="4"><Option type="Map"><Option name="color" value="#6a2d91" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="1.9250000000000003" type="QString"></Option>
<Option name="outline_color" value="#ffffff" type="QString"></Option>
<Option name="outline_width" value="0.1" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="2" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="3"><Option type="Map"><Option name="color" value="#8570b5" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="1.6500000000000001" type="QString"></Option>
<Option name="outline_color" value="#ffffff" type="QString"></Option>
<Option name="outline_width" value="0.1" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="3" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="2"><Option type="Map"><Option name="color" value="#98a5d0" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="1.375" type="QString"></Option>
<Option name="outline_color" value="#ffffff" type="QString"></Option>
<Option name="outline_width" value="0.1" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="4" type="marker" alpha="1"><layer class="SimpleMarker" enabled="1" pass="1"><Option type="Map"><Option name="color" value="#b9c8d8" type="QString"></Option>
<Option name="name" value="circle" type="QString"></Option>
<Option name="size" value="1.1" type="QString"></Option>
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
<alias field="reliab" name="Node reliability (probability)"></alias>
<alias field="reliab_se" name="Error of reliability (probability)"></alias>
<alias field="reliab_lo" name="Reliability at least (probability)"></alias>
<alias field="reliab_hi" name="Reliability at most (probability)"></alias>
<alias field="p_dry" name="Loss of supply (probability)"></alias>
<alias field="redund" name="Redundancy index (0 to 1)"></alias>
<alias field="redund_pat" name="Redundancy by pattern (0 to 1)"></alias>
<alias field="back_day" name="Supply returns (days)"></alias>
<alias field="dem_used" name="Demand used"></alias>
<alias field="is_source" name="Source"></alias>
<alias field="cut_off" name="Cut off beforehand"></alias>
</aliases>
<mapTip>&lt;b&gt;[% replace(replace(to_string(&quot;id&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;/b&gt;&lt;br&gt;Node reliability (probability): [% if(&quot;reliab&quot; = 0 or abs(&quot;reliab&quot;) &gt;= 0.001, round(&quot;reliab&quot;, 4), &quot;reliab&quot;) %]&lt;br&gt;Supply returns (days): [% if(&quot;back_day&quot; = 0 or abs(&quot;back_day&quot;) &gt;= 0.001, round(&quot;back_day&quot;, 4), &quot;back_day&quot;) %]</mapTip>
</qgis>
