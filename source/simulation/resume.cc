#include <savdg/base/parallel/collective.h>
#include <savdg/formula/operations.h>
#include <savdg/output/checkpoint_format.h>
#include <savdg/simulation/resume.h>
#include <savdg/simulation/start.h>
#include <savdg/simulation/stored_state.h>

namespace savdg::internal
{
  // These names are part of the format of checkpoints. One that is absent keeps its
  // default.
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(TreatmentCosts,
                                                  iteration_factor,
                                                  wait,
                                                  n_changes)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(SpeedError, weights, weighted_errors)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(StepControl::Memory,
                                                  step_size,
                                                  wait,
                                                  largest_norm,
                                                  n_rejected,
                                                  n_forced,
                                                  order,
                                                  restart_time,
                                                  curvature,
                                                  treatment,
                                                  costs,
                                                  n_implicit,
                                                  speed_error,
                                                  largest_norms,
                                                  unsurveyed)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Adaptation::Memory,
                                                  change,
                                                  n_adaptations,
                                                  was_capped)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Survey,
                                                  least_curvature,
                                                  greatest_curvature,
                                                  least_gradient_curvature,
                                                  greatest_gradient_curvature,
                                                  mobility,
                                                  k2)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(
    SchemeMemory, restart_step, has_varied_step, n_redone, added_shift, surveys)

  namespace
  {
    /** For each field: the center and then the coefficients of G, the same for E, and a
     * checksum of a mobility that varies. */
    nlohmann::json
    operators_of(const System &system)
    {
      nlohmann::json all;
      for (const Equation &equation : system.equations)
        {
          for (const OperatorPolynomial &p : {equation.mobility, equation.linear_energy})
            {
              std::vector<double> numbers = {p.center()};
              for (unsigned int power = 0; power <= p.degree(); ++power)
                numbers.push_back(p.coefficient(power));
              all.push_back(numbers);
            }
          if (!equation.mobility_factor)
            continue;
          std::string text;
          for (const Formula::Node &node : equation.mobility_factor->nodes)
            text += joined(
              {node.operation != nullptr ? std::string(node.operation->name) :
                                           rounded_text(node.number, 12),
               std::to_string(node.arguments[0]),
               node.variable ? std::to_string(static_cast<int>(*node.variable)) : ""},
              " ");
          all.push_back(checksum_of(text));
        }
      return all;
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

    /** Whether G or E may not be those with which @p checkpoint was written. */
    bool
    has_other_operators(const Description &problem, const Checkpoint &checkpoint)
    {
      if (const nlohmann::json &stored = checkpoint.header.notes;
          stored.contains("operators"))
        return stored["operators"] != operators_of(problem.flow.system);

      // The checkpoints of savdg 0.2 do not say, but the parameters beside them may.
      try
        {
          return names_other_model(problem.settings.output.directory /
                                     file_names::parameters,
                                   problem.settings.parameters,
                                   problem.comm);
        }
      catch (const InputError &)
        {
          return false;
        }
    }

    /** |f|^2 and (f, u) for the present forcing f, by which a resume can tell that it
     * changed. */
    std::array<double, 2>
    forcing_signature(const Stepper &stepper)
    {
      std::array<double, 2> sums{};
      for (const FieldState &present : stepper.history[1].fields)
        if (present.force.size() > 0)
          {
            sums[0] += present.force.squared_norm();
            sums[1] += present.force.dot(present.u);
          }
      return sum_over_ranks(sums, stepper.space->comm);
    }

    /** Reacts to what has changed since @p checkpoint was written. */
    void
    compare_with_stored(const Description &problem,
                        RunState          &state,
                        const Checkpoint  &checkpoint)
    {
      History   &history = state.stepper->history;
      const auto differ  = [](const double a, const double b, const double size) {
        return std::abs(a - b) > 1e-10 * size;
      };

      // A change of the form A or of the potential shows in the energy, and one of the
      // data in the forcing.
      const Statistics            now     = history.report();
      const std::array<double, 2> forcing = forcing_signature(*state.stepper),
                                  forcing_before =
                                    checkpoint.header.notes.value("forcing", forcing);
      const bool energy_differs = differ(now.free_energy,
                                         checkpoint.header.row()["free_energy"],
                                         std::abs(now.free_energy) + now.r * now.r);
      if (has_other_operators(problem, checkpoint) || energy_differs ||
          differ(forcing[0], forcing_before[0], forcing[0]) ||
          differ(
            forcing[1], forcing_before[1], std::sqrt(forcing[0] * history[1].u_squared)))
        {
          history.memory.restart_step = history.clock.step;
          history.memory.surveys.clear();
          state.stepper->survey();
        }
      if (energy_differs)
        state.guards.forget_lowest_energy();

      // Without a fingerprint, only the energy can tell that a mesh file was replaced.
      if (!energy_differs || checkpoint.header.fingerprint ||
          !problem.settings.parameters.unmet_condition("Domain/File").empty())
        return;
      if (names_other_mesh_file(checkpoint, problem.settings, problem.comm))
        checkpoint.refuse_mesh();
      state.guards.warn(
        "the energy differs from the checkpoint's, which is too old to know its "
        "mesh; if the model and the penalty are unchanged, Domain/File is not "
        "the mesh that it was written on");
    }
  } // namespace

  nlohmann::json
  checkpoint_notes(const Description &problem, const RunState &state)
  {
    const Settings &settings = problem.settings;
    const double    end_time = problem.flow.time.end_time;
    return {{"step_control", state.control->memory},
            {"adaptation", state.adaptation.memory},
            {"first_measure", problem.first_measure},
            {"scheme", state.stepper->history.memory},
            {"forcing", forcing_signature(*state.stepper)},
            {"operators", operators_of(problem.flow.system)},
            {"model_changes", problem.model_changes.notes},
            {"later_end", end_time > settings.time.end_time ? end_time : 0.},
            {"is_past_end", state.clock().time > settings.time.end_time},
            {"has_first_rule", settings.domain.uses_v0_1_auto_refinement},
            {"wavelength", settings.domain.wavelength},
            {"has_own_mesh", problem.supplied.mesh.has_value()},
            {"stop_condition", state.event_time ? settings.time.stop_condition : ""},
            {"event_time", state.event_time.value_or(0)},
            {"warnings", state.guards.notes()}};
  }

  void
  resume(Description &problem, RunState &state)
  {
    Assert(problem.resumed && !state.stepper, dealii::ExcInternalError());
    const auto &[checkpoint, damage] = *problem.resumed;
    const nlohmann::json &notes      = checkpoint.header.notes;
    check_resumable(checkpoint, problem.settings, problem.comm);

    // A Simulation may step beyond End time, and then its checkpoints lie there too.
    if (const double time = checkpoint.header.clock.time;
        problem.settings.time.end_time < time * (1 - 1e-12) &&
        problem.caller == Caller::program && !notes.value("is_past_end", false))
      throw ParameterError("Time stepping/End time",
                           "lies before the checkpoint's time " + rounded_text(time, 10));

    const Mesh mesh = problem.first_mesh();
    rebuild_stored_mesh(checkpoint, mesh, problem.comm);
    make_stepper(problem, state, make_space(mesh, problem.settings.element));
    StoredHistory history = checkpoint.history(*state.stepper->space);
    history.memory        = notes.value("scheme", SchemeMemory());
    if (!problem.flow.system.potential)
      history.memory.surveys.clear();
    state.stepper->restore(history);
    if (damage)
      state.guards.warn(*damage + "; going on from the one before");
    state.guards.restore(notes.at("warnings"));
    compare_with_stored(problem, state, checkpoint);
    state.control.emplace(problem.flow,
                          checkpoint.header.clock,
                          notes.at("step_control").get<StepControl::Memory>());
    state.adaptation.memory = notes.at("adaptation");
    if (const std::string &condition = problem.settings.time.stop_condition;
        !condition.empty() && condition == notes.value("stop_condition", ""))
      state.event_time = notes.at("event_time").get<double>();
  }
} // namespace savdg::internal
