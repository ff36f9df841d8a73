#include <savdg/base/collective.h>
#include <savdg/simulation/initial_condition.h>
#include <savdg/simulation/stored_state.h>

namespace savdg::internal
{
  namespace
  {
    SpaceFunction
    noise(const InitialSettings &settings, const unsigned int level)
    {
      return [&settings, level](const Space &space) -> CellFunction {
        return [&settings, level, keys = owned_cells(space.mesh)](
                 const CellPoints &points, Eigen::VectorXd &values) {
          const std::uint64_t bits =
            keys[points.cell].ancestor_on(level).hash(settings.seed);
          values.setConstant(settings.noise_amplitude *
                             (std::ldexp(static_cast<double>(bits >> 11), -52) - 1));
        };
      };
    }

    SpaceFunction
    file_function(const InitialSettings   &settings,
                  const Space             &first,
                  std::optional<DataFile> &data_file)
    {
      bool is_checkpoint = false;
      share_errors(first.comm,
                   [&] { is_checkpoint = Checkpoint::is_one(*settings.file); });
      if (is_checkpoint)
        return read_checkpoint_function(*settings.file, first);
      data_file = read_data_file(*settings.file, settings.data, first);
      return [function = data_file->function](const Space &) -> CellFunction {
        return [function](const CellPoints &points, Eigen::VectorXd &values) {
          blaming("Initial condition/File", [&] { function(points, values); });
        };
      };
    }
  } // namespace

  void
  InitialSettings::declare(const Section &section)
  {
    kinds.declare(section,
                  "Name",
                  "expression",
                  "u at t = 0 is the sum of the file, the noise and this function");
    section.add(
      "File",
      file,
      "A checkpoint of any mesh and degree, a .npy array, or a text file with a "
      "grid of numbers or a table of points.");
    data.declare(section);
    section.read(
      "Noise amplitude",
      noise_amplitude,
      "0",
      as::non_negative(),
      "The noise is uniform in +-amplitude and constant on each initial cell.");
    section.read("Seed",
                 seed,
                 "1",
                 as::integer(0, 4'294'967'295),
                 "A seed gives the same noise on any number of ranks.");
  }

  std::string
  function_parameter(const InitialSettings &settings)
  {
    return settings.kinds.name() == "expression" ? "Initial condition/Expression" :
                                                   "Initial condition/Name";
  }

  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         const unsigned int     first_level,
                         const CellFunction    &supplied)
  {
    std::vector<SpaceFunction> terms = {noise(settings, first_level)};
    terms.emplace_back([&settings, supplied](const Space &space) {
      if (supplied)
        return supplied;
      const PointFunction function = [&kind = settings.kinds.chosen()](const Position &x,
                                                                       double) {
        return kind.value(x);
      };
      blaming(function_parameter(settings), [&] { check_finite(space, function, 0); });
      return at_time(function, 0);
    });
    InitialCondition condition;
    if (settings.file)
      terms.push_back(blaming("Initial condition/File", [&] {
        return file_function(settings, first, condition.data_file);
      }));

    condition.function = [terms](const Space &space) -> CellFunction {
      std::vector<CellFunction> on_cells(terms.size());
      std::transform(terms.begin(),
                     terms.end(),
                     on_cells.begin(),
                     [&](const SpaceFunction &term) { return term(space); });
      return [on_cells, term_values = Eigen::VectorXd()](
               const CellPoints &points, Eigen::VectorXd &values) mutable {
        values.setZero();
        term_values.resize(values.size());
        for (const CellFunction &term : on_cells)
          {
            term(points, term_values);
            values += term_values;
          }
      };
    };
    return condition;
  }
} // namespace savdg::internal
