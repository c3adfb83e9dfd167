// Usage: octomap_peer CELL_M REPEATS < points. The points are float32 x, y, z, the sensor's first.
// Prints the CPU seconds of each discretised insertion into one tree.
#include <octomap/octomap.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>

int main(int, char** arguments) {
  float xyz[3];
  if (std::fread(xyz, sizeof xyz, 1, stdin) != 1) return 2;
  const octomap::point3d sensor(xyz[0], xyz[1], xyz[2]);
  octomap::Pointcloud cloud;
  while (std::fread(xyz, sizeof xyz, 1, stdin) == 1) cloud.push_back(xyz[0], xyz[1], xyz[2]);

  octomap::OcTree tree(std::atof(arguments[1]));
  for (int left = std::atoi(arguments[2]); left > 0; --left) {
    const std::clock_t start = std::clock();
    tree.insertPointCloud(cloud, sensor, /*maxrange=*/-1, /*lazy_eval=*/false, /*discretize=*/true);
    std::printf("%f\n", double(std::clock() - start) / CLOCKS_PER_SEC);
  }
}
