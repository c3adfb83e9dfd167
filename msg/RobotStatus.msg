uint8 RUNNING=0
uint8 SOFT_STOP=1
uint8 ESTOP=2

Header header
uint8 stop             # latched until spot/estop/release
string stop_reason
string posture         # sitting, standing or changing
bool motors_on
bool docked
bool has_dock
bool has_control       # false while an operator holds the lease
bool arm_moving
bool gripper_moving
bool arm_stowed
bool holding           # the gripper has closed on something; with no arm, what spot/set_cargo said
float32 gripper_open   # 0 closed to 1 open
float32 hand_force_n   # newtons pulling on the hand
