#pragma once

#include <savdg/output/console.h>

#include <nlohmann/json_fwd.hpp>

namespace savdg::internal
{
  /** Watches for the ways to get a wrong picture with a decaying energy. */
  class Guards
  {
  public:
    Guards(const Flow &flow, Console &console);

    /** Prints a warning, and keeps it for the summary. */
    void
    warn(const std::string &warning);

    /** @p finest_width is that of the widest cell, once refined as far as it may be. */
    void
    check_resolution(const Element &element, double finest_width);

    /** Warns if the @p u at the end of a run is poorly resolved. Collective. */
    void
    check_solution(const Space &space, const DofValues &u, double time, bool mesh_adapts);

    /** Warns if a chosen B could prove too small. */
    void
    check_shift();

    /** Warns if u is 0 and nothing will move it, or in hindsight, if nothing has. */
    void
    check_motion(const Statistics &report, bool has_stayed_zero);

    void
    watch(const Statistics &report, double adaptation_energy);

    /** For when u is replaced, and its energy may rise. */
    void
    forget_lowest_energy()
    {
      lowest_energy = HUGE_VAL;
    }

    void
    check_jumps(const Element &element, double jump_ratio);

    /** Says if the least step size or the cap on cells got in the way of accuracy. */
    void
    check_limits(std::uint64_t n_forced_steps, bool was_capped);

    /** What a resumed run must know: a fault that has passed still spoils the result. */
    nlohmann::json
    notes() const;

    void
    restore(const nlohmann::json &notes);

    const std::vector<std::string> &
    warnings() const
    {
      return all;
    }

  private:
    void
    warn_once(std::string &memory, const std::string &warning);

    const Flow              &flow;
    Console                 &console;
    std::vector<std::string> all;
    std::string              drift_warning;
    std::string              rise_warning;
    std::string              rest_warning;
    std::string              resolution_warning;
    double                   lowest_energy = HUGE_VAL;
  };
} // namespace savdg::internal
