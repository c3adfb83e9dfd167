cmake_minimum_required(VERSION 3.10)
project(spot_fetch)

find_package(catkin REQUIRED COMPONENTS
  actionlib_msgs geometry_msgs message_generation nav_msgs std_msgs)
catkin_python_setup()

add_message_files(FILES
  Alert.msg AlertArray.msg Candidate.msg CandidateArray.msg Detection.msg DetectionArray.msg
  Duty.msg Failure.msg Fiducials.msg Fleet.msg Heartbeat.msg Intent.msg Job.msg JobArray.msg
  LocalizationStatus.msg MissionStatus.msg NamedPlaces.msg Peer.msg PoseCorrections.msg Prompt.msg
  RobotStatus.msg RoutineStep.msg SafetyStatus.msg Zone.msg ZoneArray.msg)
add_service_files(FILES
  AddJob.srv AddWalk.srv AllowJob.srv CancelJob.srv Forget.srv GraspRay.srv Grip.srv HurryJob.srv
  JudgeItem.srv Listen.srv MapFile.srv MarkAlert.srv MoveHand.srv MoveJoints.srv NamePlace.srv
  OpenGripper.srv PosedStand.srv RaiseAlert.srv Recall.srv RunRoutine.srv SoftStop.srv)
add_action_files(FILES
  Conversation.action Explore.action Fetch.action FollowPath.action HandOver.action Pick.action
  Place.action Reach.action Round.action TakeRequest.action)
generate_messages(DEPENDENCIES actionlib_msgs geometry_msgs nav_msgs std_msgs)
catkin_package(CATKIN_DEPENDS actionlib_msgs geometry_msgs message_runtime nav_msgs std_msgs)

# Nodes run in the environment that scripts/setup made, if there is one, whatever builds them.
if(NOT SPOT_FETCH_PYTHON)
  set(SPOT_FETCH_PYTHON ${PYTHON_EXECUTABLE})
  if(EXISTS "${PROJECT_SOURCE_DIR}/.ws/venv/bin/python")
    set(SPOT_FETCH_PYTHON ${PROJECT_SOURCE_DIR}/.ws/venv/bin/python)
  endif()
endif()

function(add_program name MODULE destination)
  set(program ${CMAKE_CURRENT_BINARY_DIR}/programs/${name})
  configure_file(cmake/entry_point.in ${program} @ONLY)
  file(COPY ${program} DESTINATION ${CATKIN_DEVEL_PREFIX}/${destination}
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${program} DESTINATION ${destination})
endfunction()

foreach(node
    bracelet_gui conversation_server explore gestures localization manipulation motion_control
    occupancy_map plane_segmentation recorder rrt_path safety spot_interface state_machine
    ward_link yolo_detection)
  add_program(${node} ${PROJECT_NAME}.nodes.${node} ${CATKIN_PACKAGE_BIN_DESTINATION})
endforeach()
if(NOT SPOT_FETCH_ROBOT)
  foreach(node twin twin_window)
    add_program(${node} ${PROJECT_NAME}_sim.nodes.${node} ${CATKIN_PACKAGE_BIN_DESTINATION})
  endforeach()
endif()
add_program(spot-fetch ${PROJECT_NAME}.cli.main ${CATKIN_GLOBAL_BIN_DESTINATION})

# The files in scripts/ work on a checkout, so they are not installed.
#catkin_lint: ignore uninstalled_script
install(DIRECTORY config launch models rviz DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})

if(CATKIN_ENABLE_TESTING)
  find_package(rostest REQUIRED)
  add_rostest(tests/integration/contracts.test)
  add_rostest(tests/integration/mission.test)
endif()
