<launch>
  <!-- Start beside a running stack, in its namespace. Needs the `gestures` extra of scripts/setup. -->
  <node pkg="spot_fetch" type="gestures" name="gestures" output="screen"/>
</launch>
