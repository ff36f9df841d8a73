#include <savdg/base/parallel/collective.h>
#include <savdg/time/history/history.h>

namespace savdg::internal
{
  History::History(const Flow &flow, const Space &space)
    : flow(flow)
    , space(space)
    , levels(1 + flow.time.history_length(), Level(flow.n_fields()))
  {
  }

  void
  History::accept(const Attempt &attempt)
  {
    Assert(attempt.clock.step == clock.step + 1 && &attempt.levels[0] == levels.data(),
           dealii::ExcMessage("The attempt must start from the present level."));
    std::rotate(levels.rbegin(), levels.rbegin() + 1, levels.rend());
    clock       = attempt.clock;
    memory      = attempt.memory;
    last_defect = attempt.report.defect;
    last_order  = attempt.order;
  }

  void
  History::begin_at_trial_level(const double surplus)
  {
    if (levels[0].potential_energy <= 0)
      raise_shift_for(levels[0].potential_energy - split.shift);
    last_defect               = 0;
    levels[0].r               = std::sqrt(levels[0].potential_energy + surplus);
    levels[0].step_size       = clock.step_size;
    levels[0].modified_energy = levels[0].energy();
    std::swap(levels[0], levels[1]);

    // Each level gets its own memory now, so that the first steps are as fast as later
    // ones.
    const Level &present = levels[1];
    for (Level &other : levels)
      if (&other != &present)
        {
          for (std::size_t i = 0; i < present.fields.size(); ++i)
            resize_on_large_pages(other.fields[i].u.entries, present.fields[i].u.size());
          other = present;
          for (FieldState &field : other.fields)
            {
              const std::shared_ptr<CellCoefficients> shared = field.cells;
              resize_on_large_pages(field.own_cells().entries, shared->size());
              *field.cells = *shared;
            }
        }
  }

  void
  History::set_stabilization(const Stabilizations &stabilization)
  {
    if (stabilization != split.stabilization)
      for (Level &one : levels)
        one.change_stabilization(split.stabilization, stabilization);
    split.stabilization = stabilization;
  }

  void
  History::raise_shift_for(const double integral)
  {
    const double room   = std::max(flow.splitting.energy_scale, 2 * std::abs(integral)),
                 amount = room - (integral + split.shift);
    Assert(amount > 0, dealii::ExcInternalError());
    for (Level &one : levels)
      one.add_shift(amount);
    memory.added_shift += amount;
    split.shift = flow.splitting.shift + memory.added_shift;
  }

  void
  History::keep_room_for_r(const double share, const Stabilizations &stabilization)
  {
    for (unsigned int age = 1; age <= length(); ++age)
      if (const double room =
            levels[age].potential_energy -
            levels[age].moved_by(split.stabilization, stabilization, true);
          room <= share * std::abs(room - split.shift))
        raise_shift_for(room - split.shift);
  }

  Statistics
  History::report(const unsigned int age) const
  {
    const Level &present = levels.at(age);
    Statistics   report =
      age == 1 ? Statistics{clock.step, clock.time, clock.step_size} :
                   Statistics{clock.step + 1 - age, present.time, present.step_size};
    report.free_energy =
      present.quadratic_energy + (present.potential_energy - split.shift);
    report.modified_energy = present.modified_energy - split.shift;
    report.r               = present.r;
    report.r_ratio         = present.r_ratio();
    if (last_defect != 0)
      report.energy_residual =
        std::abs(last_defect) /
        std::max(present.modified_energy, levels[2].modified_energy);
    report.u_mean = present.fields[0].u_integral / space.measure;
    report.u_l2   = std::sqrt(present.fields[0].u_squared);
    return report;
  }

  double
  History::scale(const unsigned int age) const
  {
    double squares = levels[age].u_squared;
    for (const FieldState &field : levels[age].fields)
      squares -= field.mass * field.mass / space.measure;
    // The floor stands above the rounding of a uniform state.
    return std::sqrt(std::max(squares, 1e-12 * levels[age].u_squared));
  }

  Eigen::ArrayXd
  History::scales_of_fields() const
  {
    // A conserved field may start uniform, and be stirred by the others.
    constexpr double least_share = 1e-4;
    return Eigen::ArrayXd::NullaryExpr(
      static_cast<Eigen::Index>(flow.n_fields()), [&](const Eigen::Index i) {
        const FieldState &field = levels[1].fields[i];
        return std::sqrt(
          std::max(field.u_squared - field.mass * field.mass / space.measure,
                   least_share * field.u_squared));
      });
  }

  double
  History::rate_of_change() const
  {
    double squares = 0;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      squares += (levels[1].fields[i].u - levels[2].fields[i].u).squared_norm();
    return std::sqrt(sum_over_ranks(squares, space.comm)) / clock.step_size;
  }

  double
  History::relative_change() const
  {
    const auto largest = [&](const auto &cells) {
      return max_over_ranks(cells.entries.template lpNorm<Eigen::Infinity>(), space.comm);
    };
    double most = 0;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        const CellCoefficients &now = *levels[1].fields[i].cells;
        if (const double change = largest(now - *levels[2].fields[i].cells); change > 0)
          most = std::max(
            most, change / std::max(largest(now), flow.amplitude_among_others(i)));
      }
    return most;
  }
} // namespace savdg::internal
