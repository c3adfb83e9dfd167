"""The true world: wards, Gazebo worlds, objects and their MuJoCo model."""
