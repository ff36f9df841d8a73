// What a run notes in its checkpoints, and how a SetUp goes on from them.

#include <savdg/base/collective.h>
#include <savdg/simulation/set_up.h>
#include <savdg/simulation/stored_state.h>

namespace savdg::internal
{
  // These names are part of the format of checkpoints. One that is absent keeps its
  // default.
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(StepControl::Memory,
                                                  step_size,
                                                  wait,
                                                  largest_norm,
                                                  n_rejected,
                                                  n_forced,
                                                  order,
                                                  restart_time,
                                                  curvature)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Adaptation::Memory,
                                                  change,
                                                  n_adaptations,
                                                  was_capped)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(
    SchemeMemory, restart_step, has_varied_step, n_redone, added_shift)

  namespace
  {
    /** The center and then the coefficients of G, and the same for E. */
    nlohmann::json
    operators_of(const Equation &equation)
    {
      nlohmann::json both;
      for (const OperatorPolynomial &p : {equation.mobility, equation.linear_energy})
        {
          std::vector<double> numbers = {p.center()};
          for (unsigned int power = 0; power <= p.degree(); ++power)
            numbers.push_back(p.coefficient(power));
          both.push_back(numbers);
        }
      return both;
    }

    /** Whether a parameter @p file gives the model or the constants other texts than @p
     * parameters. */
    bool
    names_other_model(const Path &file, const Parameters &parameters, MPI_Comm comm)
    {
      const std::vector<std::string> known = parameters.paths();
      std::vector<std::string>       sections;
      for (const Statement &statement : read_statements(file, comm))
        {
          if (statement.kind != Statement::Kind::end)
            sections.push_back(statement.name);
          if (const std::string path = joined(sections, "/");
              std::count(known.begin(), known.end(), path) > 0 &&
              (path == "Constants" || path == "Model/Name" ||
               (starts_with(path, "Model/") && parameters.has_condition(path))) &&
              statement.value != parameters.text_of(path))
            return true;
          if (statement.kind != Statement::Kind::subsection && !sections.empty())
            sections.pop_back();
        }
      return false;
    }
  } // namespace

  nlohmann::json
  SetUp::notes() const
  {
    return {{"step_control", control->memory},
            {"adaptation", adaptation->memory},
            {"first_measure", first_measure},
            {"scheme", stepper->integrator.memory()},
            {"forcing", stepper->integrator.forcing_signature()},
            {"operators", operators_of(flow.equation)},
            {"model_changes", model_changes},
            {"later_end",
             flow.time.end_time > settings.time.end_time ? flow.time.end_time : 0.},
            {"is_past_end", stepper->integrator.clock().time > settings.time.end_time},
            {"has_first_rule", settings.domain.has_first_rule},
            {"wavelength", settings.domain.wavelength},
            {"has_own_mesh", supplied.mesh.has_value()},
            {"warnings", guards.notes()}};
  }

  std::string
  SetUp::saved_domain() const
  {
    return supplied.mesh ? "" : settings.domain.shapes.chosen().save();
  }

  void
  SetUp::repeat_model_changes()
  {
    Parameters                    &parameters = settings.parameters;
    const std::vector<std::string> known      = parameters.paths();
    const nlohmann::json           stored =
      resumed->checkpoint.header.notes.value("model_changes", model_changes);
    for (const auto &item : stored.items())
      {
        const std::string    &path   = item.key();
        const nlohmann::json &change = item.value(), &earlier = change.at("earlier");
        if (std::count(known.begin(), known.end(), path) == 0 ||
            !parameters.unmet_condition(path).empty())
          continue;

        // A value that no job has begun with is the caller's new wish.
        const std::string text = change.at("text");
        const bool        is_outdated =
          std::any_of(earlier.begin(), earlier.end(), [&](const nlohmann::json &value) {
            return parameters.has_value(path, value.at(0), value.at(1));
          });
        if (!is_outdated && parameters.text_of(path) != text)
          continue;
        model_changes[path] = change;
        if (!is_outdated)
          model_changes[path]["earlier"].push_back({text, parameters.meaning(path)});
        if (parameters.text_of(path) != text)
          console.say(joined(
            {"Going on with", path, "=", text + ", as it was set during the run"}, " "));
        parameters.set_text(path, text);
      }
    if (!model_changes.empty())
      share_errors(comm, [&] { parameters.assign_members(); });
  }

  void
  SetUp::resume(const Caller caller)
  {
    const Checkpoint     &checkpoint = resumed->checkpoint;
    const nlohmann::json &stored     = checkpoint.header.notes;
    check_resumable(checkpoint, settings, comm);

    // A Simulation may step beyond End time, and then its checkpoints lie there too.
    if (const double time = checkpoint.header.clock.time;
        settings.time.end_time < time * (1 - 1e-12) && caller == Caller::program &&
        !stored.value("is_past_end", false))
      throw ParameterError("Time stepping/End time",
                           "lies before the checkpoint's time " + rounded_text(time, 10));

    first_measure   = stored.value("first_measure", checkpoint.header.measure);
    const Mesh mesh = first_mesh();
    rebuild_stored_mesh(checkpoint, mesh, comm);
    make_stepper(make_space(mesh, settings.element));
    History history = stored_history(checkpoint, *stepper->space);
    history.memory  = stored.value("scheme", SchemeMemory());
    stepper->integrator.restore(history);
    if (resumed->damage)
      guards.warn(*resumed->damage + "; going on from the one before");
    guards.restore(stored.at("warnings"));
    compare_with_stored(checkpoint);
    control.emplace(flow,
                    checkpoint.header.clock,
                    stored.at("step_control").get<StepControl::Memory>());
    adaptation->memory = stored.at("adaptation");
  }

  bool
  SetUp::has_other_operators(const Checkpoint &checkpoint) const
  {
    if (const nlohmann::json &stored = checkpoint.header.notes;
        stored.contains("operators"))
      return stored["operators"] != operators_of(flow.equation);

    // The checkpoints of savdg 0.2 do not say, but the parameters beside them may.
    try
      {
        return names_other_model(
          settings.output.directory / file_names::parameters, settings.parameters, comm);
      }
    catch (const InputError &)
      {
        return false;
      }
  }

  void
  SetUp::compare_with_stored(const Checkpoint &checkpoint)
  {
    const auto differ = [](const double a, const double b, const double size) {
      return std::abs(a - b) > 1e-10 * size;
    };

    // A change of the form A or of the potential shows in the energy, and one of the data
    // in the forcing.
    const Statistics            now     = stepper->integrator.report();
    const std::array<double, 2> forcing = stepper->integrator.forcing_signature(),
                                forcing_before =
                                  checkpoint.header.notes.value("forcing", forcing);
    const bool energy_differs = differ(now.free_energy,
                                       checkpoint.header.row()["free_energy"],
                                       std::abs(now.free_energy) + now.r * now.r);
    if (has_other_operators(checkpoint) || energy_differs ||
        differ(forcing[0], forcing_before[0], forcing[0]) ||
        differ(forcing[1], forcing_before[1], std::sqrt(forcing[0]) * now.u_l2))
      stepper->integrator.restart();
    if (energy_differs)
      guards.forget_lowest_energy();

    // Without a fingerprint, only the energy can tell that a mesh file was replaced.
    if (!energy_differs || checkpoint.header.fingerprint ||
        !settings.parameters.unmet_condition("Domain/File").empty())
      return;
    if (names_other_mesh_file(checkpoint, settings, comm))
      checkpoint.refuse_mesh();
    guards.warn("the energy differs from the checkpoint's, which is too old to know its "
                "mesh; if the model and the penalty are unchanged, Domain/File is not "
                "the mesh that it was written on");
  }
} // namespace savdg::internal
