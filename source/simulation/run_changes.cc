// The changes that a program makes to a Run between its steps.

#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/flow_changes.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/start.h>
#include <savdg/time/invalid_state.h>

namespace savdg::internal
{
  void
  Run::require_no_estimate(const std::string &change) const
  {
    if (estimate)
      throw InputError("an estimate of the error cannot follow " + change);
  }

  double
  Run::change_mesh()
  {
    require_no_estimate("a program's changes of the mesh");
    const Mesh mesh = stepper().space->mesh;
    if (problem.flow.solver.method == Method::transform && has_uneven_flags(mesh))
      throw InputError("savdg needs another method than transform for a mesh that is "
                       "refined in places; leave the method to it");
    const double energy_change = carry_to_changed_mesh(
      state.stepper, clock().step_size, [&] { execute_flags(mesh); });
    state.adaptation_energy += energy_change;
    ++state.adaptation.memory.n_adaptations;
    if (opened)
      opened->note_change();
    return energy_change;
  }

  void
  Run::replace_u(const std::size_t field, const DofCoefficients &u)
  {
    require_no_estimate("a program's changes of u");
    std::vector<InitialData> data;
    for (std::size_t i = 0; i < problem.flow.n_fields(); ++i)
      data.push_back(i == field ? InitialData{nullptr, moments_of(*stepper().space, u)} :
                                  stepper().present_data(i));
    stepper().replace_u(data);
    note_outside_change();
  }

  void
  Run::replace_u(const OwnInitial &one, const OwnFields &named)
  {
    require_no_estimate("a program's changes of u");
    open();
    const auto warn = [&](const std::string &text) { state.guards.warn(text); };
    std::vector<SpaceFunction> functions;
    for (const OwnInitial &own :
         own_by_field(one, named, problem.settings.fields(), job.host, problem.comm))
      functions.push_back(
        own.index() > 0 ?
          condition_of(own, job.host, problem.settings.initial, *stepper().space, warn)
            .function :
          [this, field = functions.size()](const Space &) {
            return stepper().present_data(field);
          });
    opened->note_change();
    state.adaptation.resolve(state.stepper, functions);
    try
      {
        const std::vector<InitialData> on_mesh = data_on(*stepper().space, functions);
        state.guards.check_data(on_mesh, stepper().replace_u(on_mesh));
      }
    catch (const InvalidState &error)
      {
        throw InputError(error.what());
      }
    note_outside_change();
  }

  void
  Run::set_parameter(const std::string &path, const std::string &text)
  {
    require_no_estimate("a change of the model");
    stepper();
    Recorder *recorder = opened && opened->recorder ? &*opened->recorder : nullptr;
    if (recorder != nullptr)
      recorder->renew_claim();
    change_model(problem, state, path + "=" + quote_if_needed(text));
    note_outside_change();
    if (recorder != nullptr)
      recorder->update_parameters(
        "# The model changed during the run. These are its values from t = " +
        exact_text(clock().time) + " on.\n");
  }

  void
  Run::note_outside_change()
  {
    state.is_steady = false;
    state.errors_by_search.reset();
    state.guards.forget_lowest_energy();
    if (opened)
      {
        opened->note_change();
        opened->update_row();
      }
  }
} // namespace savdg::internal
