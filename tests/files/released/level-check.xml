<?xml version="1.0" encoding="UTF-8"?>
<!-- For setting the amplifier with a sound level meter. A full-scale tone, which the limiter holds
     at the node's ceiling, glides from 100 Hz to 10 kHz in a minute and back in the next.
     It is as loud as the node can play a tone: start with the amplifier turned down. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd">
  <var name="glide" value="$time % 120" mapin="0, 60, 120" mapout="0, 1, 0"/>

  <Chain>
    <OscillatorNode>
      <frequency value="$glide" mapin="0, 1" mapout="100, 10000" curve="exp"/>
    </OscillatorNode>
  </Chain>
</Audio>
