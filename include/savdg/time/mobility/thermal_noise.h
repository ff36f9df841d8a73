#pragma once

#include <savdg/time/history/level.h>
#include <savdg/time/mobility/varying_mobility.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The thermal force on one field. Its covariance is 2 kT G/dt, so that the states that
   * a run visits have the weight exp(-F/kT). If G depends on this field, that also takes
   * the drift kT div G, in Ito's sense.
   */
  class ThermalNoise
  {
  public:
    /** Keeps references to all. Collective. */
    ThermalNoise(const Flow      &flow,
                 std::size_t      field,
                 const Space     &space,
                 Backend         &backend,
                 VaryingMobility &mobility);

    /** The force in the step with this @p number and size @p dt, which starts from the @p
     * present level. Collective. */
    Field
    force(const Level &present, std::uint64_t number, double dt);

  private:
    const Flow      &flow;
    std::size_t      field;
    const Space     &space;
    Backend         &backend;
    VaryingMobility &mobility;

    /** The mobility 1, whose noise is white. It is present if the drift needs that. */
    std::optional<VaryingMobility> unit;
  };
} // namespace savdg::internal
