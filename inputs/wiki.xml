<mediawiki>
  <siteinfo>
    <case>first-letter</case>
    <namespaces>
      <namespace key="0" />
      <namespace key="1">Talk</namespace>
    </namespaces>
  </siteinfo>
  <page>
    <title>Water mill</title>
    <ns>0</ns>
    <revision>
      <text>A mill has a [[wheel#Kinds|wheel]] and stands by a [[stream]].
[[File:Mill.jpg|thumb|Behind the [[weir]]]] &lt;!-- [[Hidden]] --&gt; [[de:Wassermühle]]</text>
    </revision>
  </page>
  <page>
    <title>Stream</title>
    <ns>0</ns>
    <redirect title="River" />
    <revision>
      <text>#REDIRECT [[River]]</text>
    </revision>
  </page>
  <page>
    <title>River</title>
    <ns>0</ns>
    <revision>
      <text>{{Infobox|feeds=[[water mill]]}} A small one is a [[stream]].</text>
    </revision>
  </page>
  <page>
    <title>Talk:River</title>
    <ns>1</ns>
    <revision>
      <text>See [[Wheel]].</text>
    </revision>
  </page>
  <page>
    <title>Wheel</title>
    <ns>0</ns>
    <revision>
      <text>It turns in a [[Water_mill]].</text>
    </revision>
  </page>
</mediawiki>
