// Usage: sample FILE.prm POINTS VALUES [ASSIGNMENT...]
// Runs as the program does, and then writes u at the given points. Both files are raw
// doubles, three for each point and one for each value.

#include <savdg/simulation.h>
#include <savdg/space/point_values.h>
#include <savdg/space/state_source.h>

#include <deal.II/base/mpi.h>

#include <fstream>

int
main(int argc, char **argv)
{
  using namespace savdg::internal;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  savdg::Simulation simulation({argv[1], {argv + 4, argv + argc}});
  simulation.run();

  constexpr double   rounding = 1e-9;
  std::vector<Probe> probes;
  std::ifstream      points(argv[2], std::ios::binary);
  for (Position x; points.read(reinterpret_cast<char *>(x.data()), sizeof(x));)
    probes.push_back({x, rounding});

  const savdg::State        state = simulation.state();
  const std::vector<double> values =
    values_at(*state.source->space, state.source->u(), probes, rounding);
  std::ofstream(argv[3], std::ios::binary)
    .write(reinterpret_cast<const char *>(values.data()),
           static_cast<std::streamsize>(values.size() * sizeof(double)));
}
