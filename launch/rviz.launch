<launch>
  <!-- Start beside a running stack, in its namespace. Needs the `rviz` extra of scripts/setup. -->
  <node pkg="rviz" type="rviz" name="$(anon rviz)" args="-d $(find spot_fetch)/rviz/spot_fetch.rviz">
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>
</launch>
