<?xml version="1.0" encoding="utf-8"?>
<!-- The shared fish stock, and each boat's accounts. NetLogo's boats supply Catch and Running_cost. -->
<model format="1" dt="0.125" method="rk4">
  <aggregate>
    <stock><name>Fish</name><init>8000</init><inflow>Regrowth</inflow><outflow>Landings</outflow></stock>
    <flow><name>Regrowth</name><equation>0.4 * Fish * (1 - Fish / Capacity)</equation></flow>
    <flow><name>Landings</name><equation>AGGREGATOR()</equation></flow>
    <auxiliary><name>Capacity</name><equation>10000</equation></auxiliary>
    <auxiliary><name>Price</name><equation>2000 / (1000 + SMOOTH(Landings, 2))</equation></auxiliary>
    <stock><name>Fleet capital</name><init>0</init></stock>
  </aggregate>
  <agent_type name="Boat">
    <stock>
      <name>Capital</name>
      <super_stock>Fleet capital</super_stock>
      <init>0</init>
      <inflow>Profit</inflow>
    </stock>
    <flow><name>Catch</name><super_flow>Landings</super_flow><equation>0</equation></flow>
    <flow><name>Profit</name><equation>Price * Catch - Running_cost</equation></flow>
  </agent_type>
</model>
