#include <savdg/base/collective.h>
#include <savdg/simulation/initial_condition.h>
#include <savdg/simulation/stored_state.h>

namespace savdg::internal
{
  namespace
  {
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
    noise.declare(section);
  }

  std::string
  function_parameter(const InitialSettings &settings)
  {
    return settings.kinds.name() == "expression" ? "Initial condition/Expression" :
                                                   "Initial condition/Name";
  }

  SpaceFunction
  initial_of(const Job &job, const InitialSettings &settings, const Space &first)
  {
    if (const auto *grid = std::get_if<InitialGrid>(&job.initial))
      return [function =
                read_grid({grid->shape, grid->values}, settings.data, first).function](
               const Space &) { return function; };
    const auto *function = std::get_if<InitialFunction>(&job.initial);
    if (function == nullptr)
      return nullptr;

    return [function = *function](const Space &space) -> CellFunction {
      std::vector<Position> points;
      space.for_each_cell(space.element.nonlinear_rule(), [&](const CellPoints &cell) {
        points.insert(points.end(), cell.positions.begin(), cell.positions.end());
      });
      const auto all = std::make_shared<std::vector<double>>(points.size());
      share_errors(space.comm, [&] {
        function(points, space.space_dimension, *all);
        for (std::size_t i = 0; i < points.size(); ++i)
          if (!std::isfinite(all->at(i)))
            throw InputError("the initial function is not finite at " +
                             position_text(points[i], space.space_dimension));
      });
      return [all](const CellPoints &cell, Eigen::VectorXd &values) {
        values = Eigen::VectorXd::Map(&(*all)[cell.cell * values.size()], values.size());
      };
    };
  }

  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         const unsigned int     first_level,
                         const SpaceFunction   &supplied)
  {
    std::vector<SpaceFunction> terms = {[&settings, first_level](const Space &space) {
      return make_noise(settings.noise, first_level, space);
    }};
    terms.emplace_back([&settings, supplied](const Space &space) {
      if (supplied)
        return supplied(space);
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
