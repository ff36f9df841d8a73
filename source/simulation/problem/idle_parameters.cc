#include <savdg/input/by_field.h>
#include <savdg/simulation/problem/idle_parameters.h>

namespace savdg::internal
{
  namespace
  {
    /** Parameters that have an effect only under a condition. */
    struct Dependence
    {
      /** A path that ends in '/' stands for a whole section. */
      std::vector<std::string> paths;
      bool                     holds;
      std::string              condition;
    };

    /** The name of the model, and the parameters of every kind of model. */
    std::vector<std::string>
    model_parameters(const Settings &settings)
    {
      std::vector<std::string> paths = {"Model/Name"};
      for (const std::string &path : settings.parameters.paths())
        if (starts_with(path, "Model/") && settings.parameters.has_condition(path))
          paths.push_back(path);
      return paths;
    }

    std::vector<Dependence>
    dependences_of(const Settings &settings, const RunFacts &facts)
    {
      const RefinementSettings &refinement   = settings.refinement;
      const bool                adapts       = refinement.maximum_level > 0;
      const bool                by_threshold = refinement.marking == Marking::threshold;
      const bool                may_change_method = adapts && !settings.solver.method;
      const bool                iterates =
        (facts.method != Method::transform && facts.method != Method::direct) ||
        settings.solver.formulation != Formulation::hybrid;
      const bool      has_grid = facts.data_file && !facts.data_file->has_coordinates;
      const Supplied &supplied = facts.supplied;
      const auto      without  = [](const char *member) {
        return std::string("a Problem without its own ") + member;
      };

      return {
        {{"Domain/"}, !supplied.mesh, without("triangulation")},
        {model_parameters(settings), !supplied.model, without("model")},
        {{"Model/Source"}, !supplied.source, without("source")},
        {{"Model/Boundary data/Normal derivative"},
         supplied.normal_derivative.empty(),
         without("normal_derivative")},
        {{"Model/Boundary data/Normal derivative of Laplacian"},
         supplied.laplacian_normal_derivative.empty(),
         without("laplacian_normal_derivative")},
        {{"Model/Boundary data/Value"}, supplied.value.empty(), without("value")},
        {{"Model/Expression/Kappa", "Model/Expression/A"},
         settings.parameters.text_of("Model/Expression/Linear energy").empty(),
         "an empty Linear energy"},
        {{"Initial condition/Name", "Initial condition/Expression"},
         !facts.has_own_initial_data,
         settings.host == Host::python ?
           "a Simulation without initial=" :
           "a Problem and a Job without their own initial data"},
        {{"Output/Show mesh", "Output/Grains", "Output/Pieces", "Checkpoint/Interval"},
         facts.writes_files,
         "an Output/Directory"},
        {{"Output/Interval"},
         facts.writes_files || facts.estimates_error,
         "an Output/Directory"},
        {{"Model/Exact solution"},
         facts.writes_files || settings.host == Host::python,
         "an Output/Directory"},
        {{"Mesh refinement/"}, adapts, "Mesh refinement/Maximum level above 0"},
        {{"Mesh refinement/Threshold"}, by_threshold, "Marking = threshold"},
        {{"Mesh refinement/Refine fraction", "Mesh refinement/Coarsen fraction"},
         !by_threshold,
         "Marking = fixed-fraction or fixed-number"},
        {{"Time stepping/Damped steps"},
         settings.time.scheme == Scheme::crank_nicolson,
         "Scheme = crank-nicolson"},
        {{"Time stepping/Least step size", "Time stepping/Largest step size"},
         settings.time.tolerance > 0,
         "Time stepping/Tolerance above 0"},
        {{"Solver/Stored factorizations"},
         facts.method == Method::direct || may_change_method,
         "Solver/Method = direct"},
        {{"Solver/Tolerance", "Solver/Iteration limit"},
         iterates || may_change_method,
         "Solver/Method = cartesian, multigrid, matrix-free or cg"},
        {{"Initial condition/Seed"},
         settings.initial.noise.is_on() || settings.model.temperature > 0,
         "a Noise amplitude above 0, or a Temperature"},
        {{"Initial condition/Noise length"},
         settings.initial.noise.is_on(),
         "a Noise amplitude above 0"},
        {{"Output/Grains"}, settings.element.dim > 1, "Dimension = 2 or 3"},
        {{"Initial condition/File layout", "Initial condition/Header row"},
         facts.data_file.has_value(),
         "an initial array, or a File that is a table or an array"},
        {{"Initial condition/Grid points", "Initial condition/Grid layers"},
         has_grid,
         "an initial array or a File that is a grid without coordinates"},
        {{"Initial condition/Grid layers"},
         settings.element.dim == 3 ||
           (!supplied.mesh && settings.domain.shapes.chosen().is_surface()),
         "Dimension = 3"}};
    }
  } // namespace

  std::vector<std::string>
  idle_parameters(const Settings &settings, const RunFacts &facts)
  {
    const Parameters             &parameters  = settings.parameters;
    const std::vector<Dependence> dependences = dependences_of(settings, facts);

    std::vector<std::string> warnings;
    for (const std::string &path : parameters.paths())
      {
        if (!parameters.differs_from_default(path) ||
            (facts.is_resumed && starts_with(path, "Initial condition/")))
          continue;
        std::vector<std::string> needs;
        for (const Dependence &dependence : dependences)
          for (const std::string &dependent : dependence.paths)
            if (!dependence.holds &&
                (path == dependent ||
                 (dependent.back() == '/' && starts_with(path, dependent))))
              needs.push_back(dependence.condition);
        if (const std::string choice = parameters.unmet_condition(path); !choice.empty())
          needs.push_back(choice);
        if (!needs.empty())
          warnings.push_back(parameters.origin(path).place + ": " + path +
                             " has no effect; it needs " + joined(needs, ", and "));
      }
    return warnings;
  }

  std::vector<std::string>
  absent_coordinates(const Settings &settings, const unsigned int space_dimension)
  {
    std::vector<std::string> warnings;
    for (const std::string path : {"Model/Source",
                                   "Model/Exact solution",
                                   "Initial condition/Expression",
                                   "Model/Expression/Potential",
                                   "Model/Expression/Mobility",
                                   "Model/Swift-Hohenberg/Epsilon",
                                   "Model/Swift-Hohenberg/G",
                                   "Model/Cahn-Hilliard/Barrier",
                                   "Model/Allen-Cahn/Barrier",
                                   "Model/Phase-field crystal/Epsilon"})
      {
        const Context &context = settings.parameters.context;
        VariableSet    used;
        for (const std::optional<std::string> &text :
             texts_by_field({settings.parameters.text_of(path), context}))
          if (text && !text->empty())
            used |= context.parse(*text, "fgxyzt").formula().uses();
        for (std::size_t d = space_dimension; d < 3; ++d)
          {
            std::string name = has(used, Variable(d)) ? std::string(1, "xyz"[d]) : "";
            for (std::size_t i = 0; i < context.fields.size() && name.empty(); ++i)
              name = has(used, field_variable(i, d + 1)) ?
                       name_of_component(context.fields[i], d + 1) :
                       "";
            if (!name.empty())
              warnings.push_back(
                joined({path, "uses", name + ",", "which is 0 in this Dimension"}, " "));
          }
      }
    return warnings;
  }
} // namespace savdg::internal
