#include <savdg/base/parallel/collective.h>
#include <savdg/input/by_field.h>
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
                  const Path              &file,
                  const std::string       &field,
                  const Space             &first,
                  std::optional<DataFile> &data_file)
    {
      bool is_checkpoint = false;
      share_errors(first.comm, [&] { is_checkpoint = Checkpoint::is_one(file); });
      if (is_checkpoint)
        return read_checkpoint_function(file, field, first);
      data_file         = read_data_file(file, settings.data, first);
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
    const auto in_full = [&all = section.parameters, path = section.prefix + "File"](
                           PerField<std::optional<Path>> typed) {
      // Recorded in full, so that a copy of the parameters works from anywhere.
      for (std::optional<Path> &file : typed)
        if (file)
          file = std::filesystem::absolute(all.origin(path).directory / *file);
      if (typed[0] || !typed.is_uniform)
        all.set_text(path, text_of_files(typed, all.context.fields));
      return typed;
    };
    section.read("File",
                 files,
                 "",
                 as::converted(as::files_by_field(), in_full),
                 "A checkpoint of any mesh and degree, a .npy array, or a text file with "
                 "a grid of numbers or a table of points. By field.");
    data.declare(section);
    noise.declare(section);
  }

  std::string
  function_parameter(const InitialSettings &settings)
  {
    return settings.kinds.name() == "expression" ? "Initial condition/Expression" :
                                                   "Initial condition/Name";
  }

  std::vector<OwnInitial>
  own_by_field(const OwnInitial &one,
               const OwnFields  &named,
               const FieldNames &fields,
               const Host        host,
               MPI_Comm          comm)
  {
    std::string given = std::to_string(one.index());
    for (const auto &[name, data] : named)
      given += "," + name;
    require_alike("the kind of initial data", given, host, comm);
    if (one.index() > 0 && (fields.size() > 1 || !named.empty()))
      throw InputError("give the data by field, for any of " + joined(fields, ", ") +
                       (host == Host::python ? ", as in {'" + fields[0] + "': ...}" :
                                               ", in Job::initial_fields alone"));
    std::vector<OwnInitial> all(fields.size(), one);
    for (const auto &[name, data] : named)
      all[index_of_field(name, fields)] =
        std::visit([](const auto &own) { return OwnInitial(own); }, data);
    return all;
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
                         const std::size_t      field,
                         const Equation        &equation,
                         const Space           &first,
                         const unsigned int     first_level,
                         const SpaceFunction   &own)
  {
    const auto named =
      [&settings, field, conserves_mean = equation.conserves_mean()](const Space &space) {
        const PointFunction function = [&kind = settings.kinds.chosen(),
                                        field](const Position &x, double) {
          return kind.value_of_field(field, x);
        };
        blaming(function_parameter(settings), [&] { check_finite(space, function, 0); });
        return conserves_mean ? finely_sampled(space, at_time(function, 0)) :
                                InitialData{at_time(function, 0)};
      };
    std::vector<SpaceFunction> terms = {
      [noise = settings.noise.of(field), first_level](const Space &space) {
        return make_noise(noise, first_level, space);
      },
      own ? own : named};
    InitialCondition condition;
    if (const std::optional<Path> &file = settings.files[field])
      terms.push_back(blaming("Initial condition/File", [&] {
        return file_function(settings, *file, equation.name, first, condition.data_file);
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
