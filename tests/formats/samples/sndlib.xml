<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>GBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="A"><coordinates><x>10.0</x><y>50.0</y></coordinates></node>
   <node id="B"><coordinates><x>10.0</x><y>51.0</y></coordinates></node>
   <node id="C"><coordinates><x>10.0</x><y>53.0</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>A</source><target>B</target><routingCost>2.0</routingCost>
    <preInstalledModule><capacity>10.0</capacity><cost>0.0</cost></preInstalledModule></link>
   <link id="L2"><source>B</source><target>C</target><routingCost>3.0</routingCost>
    <additionalModules><addModule><capacity>2.5</capacity><cost>1.0</cost></addModule></additionalModules></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>A</source><target>C</target><demandValue> 1.5 </demandValue></demand>
  <demand id="D2"><source>C</source><target>B</target><routingUnit>5</routingUnit><demandValue>0.05</demandValue></demand>
 </demands>
</network>
