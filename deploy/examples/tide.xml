<?xml version="1.0" encoding="UTF-8"?>
<!-- Two agents in one node. Squidback finds the room's tones, CoFlo keeps them from settling, and
     a tide of 90 seconds opens and closes the filter between them. An echo answers more when the
     room is quiet. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd" timeUnit="ms">
  <var name="tide" value="$time % 90" mapin="0, 45, 90" mapout="0, 1, 0" curve="easeInOutSine"/>
  <var name="answer" value="$level" mapin="-50, -20" mapout="0.5, 0.15"/>

  <Chain>
    <MediaStreamAudioSourceNode/>
    <Squidback id="squid"/>
    <BiquadFilterNode type="lowpass" Q="0">
      <frequency value="$tide" mapin="0, 1" mapout="700, 5000" curve="exp"/>
    </BiquadFilterNode>
    <CoFlo id="coflo" character="pulse" alpha="1.1 - 0.4 * $tide"/>
    <Send output="#echo" gain="$answer" transitionTime="2000"/>
  </Chain>

  <Chain id="echo">
    <DelayNode delayTime="730"/>
    <BiquadFilterNode type="lowpass" frequency="1800" Q="-3"/>
    <Send output="#echo" gain="0.45"/>
  </Chain>
</Audio>
