// OMPL's optimal planners for a disc on a distance field, by the collision rule of planning/edges.py.
//
// Arguments: FIELD ROWS COLUMNS CELL_M NEEDED_M X0 Y0 X1 Y1 SEED. FIELD holds float32 metres.
// Each line of input is a query: PLANNER X Y GOAL_X GOAL_Y ENOUGH_M CAP_S.
// Each line of output is its answer: CPU_S LENGTH_M SIMPLIFIED_M, with inf for no path.

#include <ompl/base/objectives/PathLengthOptimizationObjective.h>
#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/geometric/PathSimplifier.h>
#include <ompl/geometric/planners/informedtrees/BITstar.h>
#include <ompl/geometric/planners/rrt/InformedRRTstar.h>

#include <cmath>
#include <ctime>
#include <fstream>
#include <iostream>

namespace ob = ompl::base;
namespace og = ompl::geometric;

struct Field {
  int rows, columns;
  double cell_m, needed_m;
  std::vector<float> values_m;

  double clearance_m(double x_m, double y_m) const {
    double u = x_m / cell_m - 0.5, v = y_m / cell_m - 0.5;
    if (!(u >= 0 && u < columns - 1 && v >= 0 && v < rows - 1)) return -needed_m;
    int column = u, row = v;
    u -= column, v -= row;
    const float *low = &values_m[row * columns + column], *high = low + columns;
    return (low[0] * (1 - u) + low[1] * u) * (1 - v) + (high[0] * (1 - u) + high[1] * u) * v -
           needed_m;
  }
} field;

const double *xy(const ob::State *state) {
  return state->as<ob::RealVectorStateSpace::StateType>()->values;
}

bool is_free(const ob::State *state) { return field.clearance_m(xy(state)[0], xy(state)[1]) >= 0; }

// Strides by the clearance, as ours does, which is far quicker than OMPL's fixed steps.
struct Strider : ob::MotionValidator {
  using MotionValidator::MotionValidator;

  static double free_share(const ob::State *from, const ob::State *to) {
    const double *a = xy(from), dx = xy(to)[0] - a[0], dy = xy(to)[1] - a[1];
    const double length_m = std::sqrt(dx * dx + dy * dy) + 1e-12;
    for (double share = 0, passed = 0;;) {
      double clear_m = field.clearance_m(a[0] + share * dx, a[1] + share * dy);
      if (clear_m < 0) return passed;
      if (share == 1) return 1;
      passed = share;
      share = std::min(1.0, share + std::max(clear_m, field.cell_m / 2) / length_m);
    }
  }

  bool checkMotion(const ob::State *from, const ob::State *to) const override {
    return is_free(to) && free_share(from, to) == 1;
  }

  bool checkMotion(const ob::State *from, const ob::State *to,
                   std::pair<ob::State *, double> &last) const override {
    last.second = free_share(from, to);
    if (last.first) si_->getStateSpace()->interpolate(from, to, last.second, last.first);
    return last.second == 1;
  }
};

// Most of a floor plan is not floor. This spares the planners a neighbour search for such samples.
struct FloorSampler : ob::RealVectorStateSampler {
  using RealVectorStateSampler::RealVectorStateSampler;

  void sampleUniform(ob::State *state) override {
    do RealVectorStateSampler::sampleUniform(state);
    while (!is_free(state));
  }
};

double cpu_s() { return double(std::clock()) / CLOCKS_PER_SEC; }

// OMPL's own longest edge, a fifth of the diagonal, did as well as 8 m and better than 3 m.
ob::PlannerPtr make_planner(const std::string &name, const ob::SpaceInformationPtr &space) {
  if (name == "RRTstar") return std::make_shared<og::RRTstar>(space);
  if (name == "InformedRRTstar") return std::make_shared<og::InformedRRTstar>(space);
  return std::make_shared<og::BITstar>(space);
}

int main(int count, char **arguments) {
  if (count != 11) return 2;
  auto number = [&](int index) { return std::stod(arguments[index]); };
  field = {int(number(2)), int(number(3)), number(4), number(5), {}};
  field.values_m.resize(field.rows * field.columns);
  std::ifstream file(arguments[1], std::ios::binary);
  if (!file.read(reinterpret_cast<char *>(field.values_m.data()), 4 * field.values_m.size()))
    return 2;
  ompl::msg::noOutputHandler();
  ompl::RNG::setSeed(number(10) + 1);

  auto plane = std::make_shared<ob::RealVectorStateSpace>();
  plane->addDimension(number(6), number(8));
  plane->addDimension(number(7), number(9));
  plane->setStateSamplerAllocator([](auto *of) { return std::make_shared<FloorSampler>(of); });
  auto space = std::make_shared<ob::SpaceInformation>(plane);
  space->setStateValidityChecker(is_free);
  space->setMotionValidator(std::make_shared<Strider>(space));
  space->setup();

  std::string name;
  double enough_m, cap_s;
  ob::ScopedState<> start(plane), goal(plane);
  while (std::cin >> name >> start[0] >> start[1] >> goal[0] >> goal[1] >> enough_m >> cap_s) {
    auto objective = std::make_shared<ob::PathLengthOptimizationObjective>(space);
    objective->setCostThreshold(ob::Cost(enough_m));  // the planner returns on reaching it
    auto problem = std::make_shared<ob::ProblemDefinition>(space);
    problem->setStartAndGoalStates(start, goal);
    problem->setOptimizationObjective(objective);
    auto planner = make_planner(name, space);
    planner->setProblemDefinition(problem);
    planner->setup();

    unsigned asked = 0;  // reading the CPU clock is a system call, so it is done seldom
    bool late = false;
    const double started_s = cpu_s();
    planner->solve(ob::PlannerTerminationCondition(
        [&] { return late = late || (++asked % 64 == 0 && cpu_s() - started_s > cap_s); }));
    const double spent_s = cpu_s() - started_s;

    double length_m = INFINITY, simplified_m = INFINITY;
    if (problem->hasExactSolution()) {
      auto path = *problem->getSolutionPath()->as<og::PathGeometric>();
      length_m = path.length();
      og::PathSimplifier simplifier(space);
      for (int pass = 0; pass < 5; ++pass) simplifier.shortcutPath(path, 200, 200, 0.33, 0.0005);
      simplified_m = path.length();
    }
    std::cout << spent_s << ' ' << length_m << ' ' << simplified_m << std::endl;
  }
}
