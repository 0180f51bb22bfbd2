<?xml version="1.0" encoding="utf-8"?>
<!-- Duggan's SIR case: 100 agents on a grid, of whom 95 are susceptible. The other numbers are ours. -->
<model format="1" start="0" stop="20" dt="1">
  <aggregate>
    <stock><name>Aggregate.Susceptible</name><init>0</init><outflow>Aggregate.InfectionRate</outflow></stock>
    <stock>
      <name>Aggregate.Infected</name>
      <init>0</init>
      <inflow>Aggregate.InfectionRate</inflow>
      <outflow>Aggregate.RecoveryRate</outflow>
    </stock>
    <stock><name>Aggregate.Recovered</name><init>0</init><inflow>Aggregate.RecoveryRate</inflow></stock>
    <flow><name>Aggregate.InfectionRate</name><equation>AGGREGATOR()</equation></flow>
    <flow><name>Aggregate.RecoveryRate</name><equation>AGGREGATOR()</equation></flow>
  </aggregate>

  <agent_type name="Person">
    <auxiliary><name>$NAME$.Infectivity</name><equation>1</equation></auxiliary>
    <auxiliary><name>$NAME$.RecoveryDelay</name><equation>5</equation></auxiliary>
    <stock>
      <name>$NAME$.Susceptible</name>
      <super_stock>Aggregate.Susceptible</super_stock>
      <init>1 - $INFECTED_INIT$</init>
      <outflow>$NAME$.InfectionRate</outflow>
      <capture_state>true</capture_state>
      <value_if_true>100</value_if_true>
    </stock>
    <stock>
      <name>$NAME$.Infected</name>
      <super_stock>Aggregate.Infected</super_stock>
      <init>$INFECTED_INIT$</init>
      <inflow>$NAME$.InfectionRate</inflow>
      <outflow>$NAME$.RecoveryRate</outflow>
      <capture_state>true</capture_state>
      <value_if_true>200</value_if_true>
    </stock>
    <stock>
      <name>$NAME$.Recovered</name>
      <super_stock>Aggregate.Recovered</super_stock>
      <init>0</init>
      <inflow>$NAME$.RecoveryRate</inflow>
      <capture_state>true</capture_state>
      <value_if_true>300</value_if_true>
    </stock>
    <auxiliary>
      <name>$NAME$.NeighboursAvg</name>
      <equation>NEIGHBOURHOOD_AVERAGE($NAME$, $NAME$.Infected)</equation>
    </auxiliary>
    <flow>
      <name>$NAME$.InfectionRate</name>
      <super_flow>Aggregate.InfectionRate</super_flow>
      <equation>
        IF RANDOM() &lt; $NAME$.Infectivity * $NAME$.NeighboursAvg * DT THEN $NAME$.Susceptible / DT ELSE 0
      </equation>
    </flow>
    <!-- The first cases never went through InfectionRate, so the pulse lets them recover. -->
    <flow>
      <name>$NAME$.RecoveryRate</name>
      <super_flow>Aggregate.RecoveryRate</super_flow>
      <equation>
        DELAYFIXED($NAME$.InfectionRate, $NAME$.RecoveryDelay, 0)
        + $INFECTED_INIT$ * PULSE($NAME$.RecoveryDelay - DT, DT) / DT
      </equation>
    </flow>
  </agent_type>

  <agents type="Person" count="95"><parameter name="INFECTED_INIT">0</parameter></agents>
  <agents type="Person" count="5"><parameter name="INFECTED_INIT">1</parameter></agents>
  <grid width="10" height="10" neighbours="8" wrap="false" shuffle="true"/>
</model>
