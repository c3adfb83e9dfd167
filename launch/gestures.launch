<launch>
  <!-- Start beside a running stack, in its namespace. Needs the `gestures` extra of scripts/setup. -->
  <remap from="/tf" to="tf"/>
  <remap from="/tf_static" to="tf_static"/>
  <node pkg="spot_fetch" type="gestures" name="gestures" output="screen"/>
</launch>
