<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="0" styleCategories="Symbology|Labeling|Fields|MapTips|Temporal"><renderer-v2 type="graduatedSymbol" attr="p_fail" graduatedMethod="GraduatedColor" symbollevels="1"><ranges><range lower="-1e-06" upper="0.05" label="0 to 0.05" symbol="0" render="true"></range>
<range lower="0.05" upper="0.1" label="0.05 to 0.1" symbol="1" render="true"></range>
<range lower="0.1" upper="0.25" label="0.1 to 0.25" symbol="2" render="true"></range>
<range lower="0.25" upper="0.5" label="0.25 to 0.5" symbol="3" render="true"></range>
<range lower="0.5" upper="1.000001" label="0.5 to 1" symbol="4" render="true"></range>
</ranges>
<symbols><symbol name="0" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="1"><Option type="Map"><Option name="line_color" value="#efc560" type="QString"></Option>
<Option name="line_width" value="0.4" type="QString"></Option>
<Option name="capstyle" value="round" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="1" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="2"><Option type="Map"><Option name="line_color" value="#f99d3c" type="QString"></Option>
<Option name="line_width" value="0.525" type="QString"></Option>
<Option name="capstyle" value="round" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="2" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="3"><Option type="Map"><Option name="line_color" value="#ec5f2a" type="QString"></Option>
<Option name="line_width" value="0.7535533905932739" type="QString"></Option>
<Option name="capstyle" value="round" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="3" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="4"><Option type="Map"><Option name="line_color" value="#c21f26" type="QString"></Option>
<Option name="line_width" value="1.049519052838329" type="QString"></Option>
<Option name="capstyle" value="round" type="QString"></Option>
</Option>
</layer>
</symbol>
<symbol name="4" type="line" alpha="1"><layer class="SimpleLine" enabled="1" pass="5"><Option type="Map"><Option name="line_color" value="#6e0016" type="QString"></Option>
<Option name="line_width" value="1.4" type="QString"></Option>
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
<alias field="k_used" name="Factor K"></alias>
<alias field="repairs" name="Repairs (count)"></alias>
<alias field="breaks" name="Breaks (count)"></alias>
<alias field="p_fail" name="Pipe failure (probability)"></alias>
<alias field="birnbaum" name="Pipe importance (share of demand)"></alias>
<alias field="birn_se" name="Error of importance (share of demand)"></alias>
<alias field="critical" name="Criticality (share of loss)"></alias>
<alias field="fussell" name="Fussell-Vesely (share of loss)"></alias>
<alias field="raw" name="Risk achievement worth (ratio)"></alias>
<alias field="rrw" name="Risk reduction worth (ratio)"></alias>
<alias field="sens_09" name="Served at 0.9 (share)"></alias>
<alias field="sens_01" name="Served at 0.1 (share)"></alias>
<alias field="rep_order" name="Repair order (rank)"></alias>
<alias field="rep_start" name="Repair starts (days)"></alias>
<alias field="rep_end" name="Repair ends (days)"></alias>
<alias field="rep_crew" name="Crew"></alias>
</aliases>
<mapTip>&lt;b&gt;[% replace(replace(to_string(&quot;id&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]&lt;/b&gt;&lt;br&gt;Pipe failure (probability): [% if(&quot;p_fail&quot; = 0 or abs(&quot;p_fail&quot;) &gt;= 0.001, round(&quot;p_fail&quot;, 4), &quot;p_fail&quot;) %]&lt;br&gt;Repairs (count): [% if(&quot;repairs&quot; = 0 or abs(&quot;repairs&quot;) &gt;= 0.001, round(&quot;repairs&quot;, 4), &quot;repairs&quot;) %]&lt;br&gt;Pipe importance (share of demand): [% if(&quot;birnbaum&quot; = 0 or abs(&quot;birnbaum&quot;) &gt;= 0.001, round(&quot;birnbaum&quot;, 4), &quot;birnbaum&quot;) %]&lt;br&gt;Repair order (rank): [% replace(replace(to_string(&quot;rep_order&quot;), &#x27;&amp;&#x27;, &#x27;&amp;amp;&#x27;), &#x27;&lt;&#x27;, &#x27;&amp;lt;&#x27;) %]</mapTip>
</qgis>
