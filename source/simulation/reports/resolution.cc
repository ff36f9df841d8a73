#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/simulation/reports/resolution.h>
#include <savdg/space/extent.h>
#include <savdg/space/gradients.h>

#include <cmath>

namespace savdg::internal
{
  Resolution::Resolution(const Space &space, const DofCoefficients &u)
  {
    const unsigned int    degree       = space.element.degree;
    const auto            coefficients = space.by_cell(u);
    const Eigen::VectorXd volumes = cell_widths(space).array().pow(space.element.dim);
    const Eigen::VectorXd squares = coefficients.cwiseAbs2() * volumes;
    double                top     = 0;
    Eigen::Index          i       = 0;
    for (const auto &[x, y, z] : space.element.modes())
      {
        const unsigned int own_degree =
          space.element.family == Family::dgq ? std::max({x, y, z}) : x + y + z;
        top += own_degree == degree ? squares[i] : 0;
        ++i;
      }

    const auto [volume, integral, norm, in_tail, unit_slopes] = sum_over_ranks(
      std::array{volumes.sum(),
                 coefficients.row(0).dot(volumes),
                 squares.sum(),
                 top,
                 squared_gradients_on_bricks(space, u, {1, 1, 1}).dot(volumes)},
      space.comm);

    // The floor keeps a state that is all but uniform from counting as rough.
    const double spread = std::max(norm - integral * integral / volume, 1e-6 * norm);
    waves = {unit_slopes > 0 ? (degree + 1) * 2 * M_PI * std::sqrt(spread / unit_slopes) :
                               HUGE_VAL,
             spread > 0 ? std::sqrt(in_tail / spread) : 0};
    slopes   = unit_slopes * space.measure / volume;
    variance = spread * space.measure / volume;

    // A linear function reaches sqrt(3) standard deviations from its mean.
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (const auto &cell : coefficients.colwise())
      {
        const double reach = std::sqrt(3 * cell.tail(cell.size() - 1).squaredNorm());
        low                = std::min(low, cell[0] - reach);
        high               = std::max(high, cell[0] + reach);
      }
    range = max_over_ranks(high, space.comm) + max_over_ranks(-low, space.comm);
  }

  void
  Pinning::watch(const Stepper &stepper)
  {
    const Clock &clock = stepper.history.clock;
    if (stepper.flow.temperature > 0 || clock.time < 1.2 * last_time ||
        clock.step < last_step + 8)
      return;
    const double duration = clock.time - std::exchange(last_time, clock.time);
    last_step             = clock.step;
    double rate           = 0;
    for (std::size_t i = 0; i < stepper.flow.n_fields(); ++i)
      rate = std::max(rate, rate_for(stepper, i));
    error += duration * rate;
  }

  double
  Pinning::rate_for(const Stepper &stepper, const std::size_t field)
  {
    const History   &history   = stepper.history;
    const Equation  &equation  = stepper.flow.system.equations[field];
    const Stiffness &stiffness = stepper.flow.splitting.stiffness[field];
    const double     l         = stiffness.front_length;
    if (l == 0 || equation.mobility_factor || equation.has_gradient_energy)
      return 0;

    // For a front, the linear energy acts like kappa k2.
    const Space      &space = *stepper.space;
    const Resolution  resolution(space, stepper.u(field));
    const FieldState &present = history[1].fields[field];
    const double      e0      = equation.linear_energy(0),
                 kappa        = stepper.flow.system.is_coupled() ?
                                  equation.linear_energy.coefficient(1) :
                                  -(stiffness.least_curvature + e0) * l * l / 2,
                 gradient_squared =
                   (2 * present.linear_energy - e0 * present.u_squared) / kappa;
    if (resolution.range < 1.5 * stiffness.half_width || !(gradient_squared > 0))
      return 0;
    width = std::sqrt(resolution.slopes / gradient_squared) / l;

    // A curved front lies at all places of the cells at once, so most of the force
    // cancels.
    const double force =
      pinning_force(space.element.degree, width) * (space.element.dim == 1 ? 1 : 0.2);

    // The mobility of a front is that of a wave as long as the domains. The speeds are
    // those of u, in L2.
    const double gradient = std::sqrt(gradient_squared),
                 by_cells =
                   force * kappa / l *
                   equation.mobility(gradient_squared / (2 * resolution.variance)) *
                   gradient;

    // A front with the mean speed v is driven at sqrt(v^2 + by_cells^2). One at rest is
    // far more often in equilibrium than pinned.
    const double speed = std::sqrt(sum_over_ranks(
                           (present.u - history[2].fields[field].u).squared_norm(),
                           space.comm)) /
                         history.clock.step_size,
                 likelihood = speed < 0.01 * by_cells ? 0.01 : 1;
    return likelihood * (std::hypot(speed, by_cells) - speed) /
           std::sqrt(resolution.variance);
  }

  double
  Pinning::needed_refinement(const unsigned int degree) const
  {
    constexpr double harmless = most_error / 100;
    double           factor   = 1.2;
    while (error * pinning_force(degree, width / factor) >
           harmless * pinning_force(degree, width))
      factor *= 1.05;
    return factor;
  }
} // namespace savdg::internal
