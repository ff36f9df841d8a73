#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/input/by_field.h>
#include <savdg/kernels/instruction_set.h>
#include <savdg/model/system.h>
#include <savdg/simulation/problem/settings.h>
#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal
{
  void
  CheckpointSettings::declare(const Section &section)
  {
    section.read("Interval",
                 interval,
                 "auto",
                 as::auto_or(as::non_negative()),
                 "Simulated time between checkpoints. auto is every ten minutes and at "
                 "the end; 0 is only when a run is cut short.");
    section.read(
      "Wall time limit",
      wall_time_limit,
      "0",
      as::non_negative(),
      "After so many seconds, write a checkpoint and exit with status 3. 0 is no limit.");
  }

  Settings::Settings(const Job &job, MPI_Comm comm, const Supplied &supplied)
    : input(job, comm)
    , host(job.host)
  {
    const HostWords words = words_of(host);
    require_alike(words.resume + " or " + words.estimate_error,
                  bytes_of(std::array{job.resume, job.estimate_error}),
                  host,
                  comm);
    share_errors(comm, [&] {
      instruction_set(); // refuses a wrong SAVDG_SIMD
      declare();
      if (supplied.dimension)
        parameters.set_text("Dimension", std::to_string(*supplied.dimension));
      warnings = parameters.parse(input.from_file);
      parameters.parse(input.overrides);
      parameters.set_text("Plugins", joined(input.plugin_paths, ", "));
    });
    assign_members(
      comm, supplied.model ? std::optional(fields_of(*supplied.model)) : std::nullopt);
    if (supplied.dimension && *supplied.dimension != element.dim)
      throw parameters.locate(
        ParameterError("Dimension",
                       "differs from that of the program's Problem, which is " +
                         std::to_string(*supplied.dimension)));
    if (supplied.options)
      apply(*supplied.options);
    if (std::error_code no_working_directory; output.typed_directory)
      output.directory =
        std::filesystem::current_path(no_working_directory) / *output.typed_directory;
  }

  Settings::Settings(const Settings    &present,
                     const std::string &assignment,
                     MPI_Comm           comm)
    : host(present.host)
  {
    share_errors(comm, [&] {
      declare();
      const std::vector<std::string> known = present.parameters.paths();
      for (const std::string &path : parameters.paths())
        if (std::count(known.begin(), known.end(), path) > 0)
          parameters.set_text(path, present.parameters.text_of(path));
      parameters.parse(statements_of_override(
        assignment, host == Host::python ? "set" : "set_parameter"));
    });
    assign_members(comm, present.fields());
  }

  FieldNames
  Settings::fields_of_model()
  {
    const std::string typed = parameters.text_of("Model/Fields");
    if (find_name(parameters.text_of("Model/Name"), {"expression"}))
      return blaming("Model/Fields", [&] {
        return as::field_names()({typed, Context()});
      });
    if (typed != "u")
      throw ParameterError("Model/Fields", "needs Model/Name = expression");

    // A plugin tells its fields only by its model. That may need the Definitions, unless
    // those need the fields.
    const std::string definitions = parameters.text_of("Definitions");
    FieldNames        names       = {"u"};
    for (const std::string &tried : {definitions, std::string()})
      try
        {
          parameters.set_text("Definitions", tried);
          parameters.assign_members("Model/Source");
          names = fields_of(model.kinds.chosen().model());
          break;
        }
      catch (const std::exception &)
        {
          // A true fault comes up again, and is reported then.
        }
    parameters.set_text("Definitions", definitions);
    return names;
  }

  void
  Settings::assign_members(MPI_Comm comm, const std::optional<FieldNames> &fields)
  {
    const std::vector<std::string> paths = parameters.paths();
    std::vector<std::string>       texts(paths.size());
    std::transform(paths.begin(),
                   paths.end(),
                   texts.begin(),
                   [&](const std::string &path) { return parameters.text_of(path); });
    if (!is_alike_on_all_ranks(joined(texts, "\n"), comm))
      {
        require_alike("the set of plugins", joined(paths, "\n"), host, comm);
        for (std::size_t i = 0; i < paths.size(); ++i)
          require_alike("the setting " + paths[i], texts[i], host, comm);
      }
    parameters.locating([&] {
      share_errors(comm, [&] {
        parameters.context.fields = fields ? *fields : fields_of_model();
        parameters.assign_members();
      });
    });
    element.dim = parameters.context.dimension;
  }

  void
  Settings::apply(const Options &options)
  {
    if (options.degree < 1 || options.degree > Element::highest_offered_degree)
      throw InputError("savdg::Integrator needs a degree from 1 to 8");
    if (!(options.interior_penalty >= 0 && options.stabilization >= 0 &&
          options.temperature >= 0))
      throw InputError("savdg::Integrator needs a penalty, a stabilization and a "
                       "temperature of 0 or more");
    element.family   = options.element;
    element.degree   = options.degree;
    const auto given = [](const double value) {
      return value == 0 && std::signbit(value) ? std::nullopt : std::optional(value);
    };
    penalty           = given(options.interior_penalty);
    time.scheme       = options.scheme;
    time.damped_steps = options.damped_steps;
    time.energy_shift = options.energy_shift;
    time.stabilization.assign(fields().size(), given(options.stabilization));
    model.temperature  = options.temperature;
    initial.noise.seed = options.seed;
    time.relaxation    = options.relaxation;
    solver.method      = options.method;
  }

  void
  Settings::declare_walls(const Section &section)
  {
    const std::string        no_flux = kind_of(Wall::no_flux).name;
    std::vector<std::string> names;
    for (const auto &[wall, kind] : registered<Wall, WallKind>())
      names.push_back(kind.name);

    const auto as_walls = [no_flux, kind = as::one_of(names)](const Value &value) {
      BoundaryList entries = split_boundary_list(value.text);
      for (BoundaryEntry &entry : entries)
        entry.text = find_name(entry.text, {"simply supported"}) ?
                       kind_of(Wall::hinged).name :
                       kind({entry.text, value.context});
      const bool says_nothing = entries.size() == 1 && entries[0].sides.empty() &&
                                entries[0].fields.empty() && entries[0].text == no_flux;
      return says_nothing ? BoundaryList() : entries;
    };
    section.read(
      "Walls",
      walls,
      no_flux,
      as::free_text(as_walls),
      "The kind of each side, out of " + joined(names, ", ") +
        ", by id or name as in '0, 1: clamped; rim: hinged'. Other sides are no-flux. A "
        "field may come first, as in 'p: left: fixed' or 'p: fixed'.");
  }

  void
  Settings::declare()
  {
    const Section top = parameters.top_level();
    top.read(
      "Dimension", parameters.context.dimension, "2", as::integer(1, 3), "1, 2 or 3.");
    top.read("Constants",
             parameters.context.constants,
             "",
             as::constants(),
             "A list of name=value, for use in any number or expression.");
    top.read("Definitions",
             parameters.context.definitions,
             "",
             as::definitions(),
             "Named formulas for use in any other, as in 'h = u^2*(3 - 2*u); w = 2*h'.");
    top.add("Plugins",
            plugin_list,
            "Shared libraries to load, relative to the parameter file.");
    model.declare(top.subsection("Model"));
    declare_walls(top.subsection("Model").subsection("Boundary data"));
    domain.declare(top.subsection("Domain"));

    const Section discretization = top.subsection("Discretization");
    discretization.read("Element",
                        element.family,
                        "DGQ",
                        as::choice<Family>({{"DGQ", Family::dgq}, {"DGP", Family::dgp}}),
                        "DGQ has degree k in each direction. DGP has total degree k, as "
                        "in the paper's tables.");
    discretization.read("Degree",
                        element.degree,
                        "2",
                        as::integer(1, Element::highest_offered_degree),
                        "k, from 1 to 8.");
    discretization.read(
      "Interior penalty",
      penalty,
      "auto",
      as::auto_or(as::real(0, 1e6)),
      "s adds s (k+1)^2/h [u][v] to A, and 1 removes spurious modes. auto is 0, as in "
      "the paper, for one field of the paper's form without noise; else 1.");
    discretization.read("Quadrature",
                        element.quadrature,
                        "exact",
                        as::choice<Quadrature>({{"exact", Quadrature::exact},
                                                {"reduced", Quadrature::reduced}}),
                        "The Gauss points a direction for Phi. exact has 2k+1. reduced "
                        "has k+2, which is faster and as good wherever u is resolved.");

    initial.declare(top.subsection("Initial condition"));
    time.declare(top.subsection("Time stepping"));
    solver.declare(top.subsection("Solver"));
    refinement.declare(top.subsection("Mesh refinement"));
    output.declare(top.subsection("Output"));
    checkpoint.declare(top.subsection("Checkpoint"));
  }

  Mesh
  Settings::make_mesh(MPI_Comm comm) const
  {
    return internal::make_mesh(domain, element.dim, element.degree, comm);
  }

  std::map<std::string, std::string>
  Settings::geometry() const
  {
    std::map<std::string, std::string> texts;
    for (const std::string &path : parameters.paths())
      for (const char *start : {"Dimension",
                                "Constants",
                                "Definitions",
                                "Domain/",
                                "Discretization/Element",
                                "Discretization/Degree"})
        if (starts_with(path, start))
          texts[path] = parameters.text_of(path);
    return texts;
  }
} // namespace savdg::internal
