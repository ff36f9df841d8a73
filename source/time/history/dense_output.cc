#include <savdg/time/history/dense_output.h>

namespace savdg::internal
{
  DenseOutput::DenseOutput(const Stepper &stepper, const double t)
    : stepper(stepper)
  {
    const History     &history = stepper.history;
    const unsigned int n_levels =
      t < history.clock.time ? std::min(history.last_order + 1, history.length()) : 1;
    std::vector<double> times = {0};
    for (unsigned int age = 1; age < n_levels; ++age)
      times.push_back(times.back() - history[age].step_size);
    mix = Interpolation(times, 1, t - history.clock.time).value;
  }

  DofCoefficients
  DenseOutput::u(const std::size_t field) const
  {
    std::vector<Weighted<CellCoefficients>> terms;
    for (const auto &[age, weight] : mix.terms)
      terms.push_back({weight, stepper.history[age].fields[field].cells.get()});
    CellCoefficients cells;
    sum_up(terms, cells);
    return stepper.solver.first().dof_map()->to_dofs(cells);
  }

  Field
  DenseOutput::interpolated(const std::size_t field, Field FieldState::*member) const
  {
    std::vector<Weighted<Field>> terms;
    for (const auto &[age, weight] : mix.terms)
      terms.push_back({weight, &(stepper.history[age].fields[field].*member)});
    Field sum;
    sum_up(terms, sum);
    return sum;
  }

  DofCoefficients
  DenseOutput::q(const std::size_t field) const
  {
    const Field u_now = interpolated(field, &FieldState::u);
    Field       q_now;
    stepper.operators.energy.quadratic[field].l.apply(
      u_now, stepper.flow.system.equations[field].l().center(), q_now);
    if (stepper.flow.forcings[field].has_lift())
      q_now -= interpolated(field, &FieldState::lift);
    q_now.entries.conservativeResize(u_now.size());
    return stepper.solver.by_field[field]->coefficients_of(q_now);
  }
} // namespace savdg::internal
