#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/problem/drawn_function.h>
#include <savdg/simulation/problem/initial_condition.h>
#include <savdg/simulation/problem/job_input.h>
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
      data_file         = read_data_file(*settings.file, settings.data, first);
      const auto blamed = [](const auto &work) {
        return blaming("Initial condition/File", work);
      };
      return [function = data_file->function, blamed](const Space &space) {
        InitialData data = blamed([&] { return function(space); });
        data.values      = [values = data.values, blamed](const CellPoints &points,
                                                     Eigen::VectorXd  &result) {
          blamed([&] { values(points, result); });
        };
        return data;
      };
    }

    InitialData
    sum_of(const std::vector<InitialData> &terms, const Space &space)
    {
      std::vector<CellFunction> functions;
      InitialData               sum;
      for (const InitialData &term : terms)
        {
          functions.push_back(term.values);
          sum.doubt = std::max(sum.doubt, term.doubt);
          if (term.moments)
            sum.moments = DofMoments::zero(space.n_owned_dofs());
        }
      for (const InitialData &term : terms)
        if (sum.moments)
          *sum.moments += term.moments_on(space);
      sum.values = [functions, term_values = Eigen::VectorXd()](
                     const CellPoints &points, Eigen::VectorXd &values) mutable {
        values.setZero();
        term_values.resize(values.size());
        for (const CellFunction &term : functions)
          {
            term(points, term_values);
            values += term_values;
          }
      };
      return sum;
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

  InitialCondition
  condition_of(const OwnInitial                               &own,
               const Host                                      host,
               const InitialSettings                          &settings,
               const Space                                    &first,
               const std::function<void(const std::string &)> &warn)
  {
    require_alike(
      "the kind of initial data", std::to_string(own.index()), host, first.comm);
    if (const auto *function = std::get_if<InitialFunction>(&own))
      return {drawn_function(*function, host, warn)};
    const auto *grid = std::get_if<InitialGrid>(&own);
    if (grid == nullptr)
      return {};

    for (const std::string_view bytes : {bytes_of(grid->shape), bytes_of(grid->values)})
      require_alike("the initial array", bytes, host, first.comm);
    require_alike("the initial array", grid->is_field ? "field" : "", host, first.comm);
    const DataFile file =
      read_array({grid->shape, grid->values}, grid->is_field, settings.data, first);
    for (const std::string &warning : file.warnings)
      warn("the initial array: " + warning);
    return {file.function, file};
  }

  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         const unsigned int     first_level,
                         const SpaceFunction   &own,
                         const bool             conserves_mean)
  {
    const auto named = [&settings, conserves_mean](const Space &space) {
      const PointFunction function = [&kind = settings.kinds.chosen()](const Position &x,
                                                                       double) {
        return kind.value(x);
      };
      blaming(function_parameter(settings), [&] { check_finite(space, function, 0); });
      return conserves_mean ? finely_sampled(space, at_time(function, 0)) :
                              InitialData{at_time(function, 0)};
    };
    std::vector<SpaceFunction> terms = {[&settings, first_level](const Space &space) {
                                          return make_noise(
                                            settings.noise, first_level, space);
                                        },
                                        own ? own : named};
    InitialCondition           condition;
    if (settings.file)
      terms.push_back(blaming("Initial condition/File", [&] {
        return file_function(settings, first, condition.data_file);
      }));

    condition.function = [terms](const Space &space) {
      std::vector<InitialData> on_space(terms.size());
      std::transform(terms.begin(),
                     terms.end(),
                     on_space.begin(),
                     [&](const SpaceFunction &term) { return term(space); });
      return sum_of(on_space, space);
    };
    return condition;
  }
} // namespace savdg::internal
