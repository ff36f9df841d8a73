#include <savdg/time/mobility/thermal_noise.h>

#include <cmath>

namespace savdg::internal
{
  ThermalNoise::ThermalNoise(const Flow       &flow,
                             const std::size_t field,
                             const Space      &space,
                             Backend          &backend,
                             VaryingMobility  &mobility)
    : flow(flow)
    , field(field)
    , space(space)
    , backend(backend)
    , mobility(mobility)
  {
    if (const std::optional<Formula> &factor =
          flow.system.equations[field].mobility_factor;
        factor && factor->uses(field_variable(field)))
      unit
        .emplace(
          FieldFlow{Equation(), flow.forms[field], flow.forcings[field]}, space, backend)
        .set_state({}, 0);
  }

  Field
  ThermalNoise::force(const Level &present, const std::uint64_t number, const double dt)
  {
    const std::uint64_t   seed = CellKey{number, field}.hash(flow.seed);
    std::vector<ArraySum> u;
    for (const FieldState &state : present.fields)
      u.push_back({{1, state.cells->entries.data()}});
    const double t = present.time + dt / 2;

    // For white noise w, the mean of (G(u + h w) - G(u)) w/h is div G (Delong and others,
    // J. Chem. Phys. 2014).
    Field  white, shifted, plain;
    double h = 0;
    if (unit)
      {
        white = unit->draw(~seed);
        CellCoefficients of_white;
        backend.expand(white, of_white);
        h = 1e-5 * std::sqrt((present.fields[field].u_squared > 0 ?
                                present.fields[field].u_squared :
                                space.measure) /
                             static_cast<double>(space.n_dofs()));
        u[field].push_back({h, of_white.entries.data()});
        mobility.set_state(u, t);
        mobility.apply(white, shifted);
        u[field].pop_back();
      }

    mobility.set_state(u, t);
    Field result = std::sqrt(2 * flow.temperature / dt) * mobility.draw(seed);
    if (unit)
      {
        mobility.apply(white, plain);
        result += flow.temperature / h * (shifted - plain);
      }
    return result;
  }
} // namespace savdg::internal
