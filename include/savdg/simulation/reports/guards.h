#pragma once

#include <savdg/output/console.h>
#include <savdg/savdg.h>
#include <savdg/simulation/reports/adviser.h>
#include <savdg/simulation/reports/resolution.h>
#include <savdg/time/stepper.h>

#include <nlohmann/json_fwd.hpp>

namespace savdg::internal
{
  /** Watches for the ways to get a wrong picture with a decaying energy. */
  class Guards
  {
  public:
    /** Keeps references to both. */
    Guards(const Description &problem, Console &console);

    /** Prints a warning, and keeps it for the summary. */
    void
    warn(const std::string &warning);

    /** @p finest_width is that of the widest cell, once refined as far as it may be. */
    void
    check_resolution(const Element &element, double finest_width);

    /** Warns if a field is poorly resolved at the end of a run. Returns the greatest
     * jump_ratio(). Collective. */
    double
    check_solution(const Stepper &stepper);

    /** Warns if the steps have given u a wrong speed, by this mean SpeedError. */
    void
    check_speed(double error);

    /** The remedy if the cells may have pinned fronts so far. */
    std::optional<Remedy>
    remedy_for_pinning() const;

    /** Warns if a chosen B could prove too small. */
    void
    check_shift();

    /** Warns if u is 0 and nothing will move it, or in hindsight, if nothing has. */
    void
    check_motion(const History &history, bool has_stayed_zero);

    /** Says what a start or a new u has made of its @p data. */
    void
    check_data(const std::vector<InitialData> &data, std::size_t n_cells_drawn_in);

    /** Warns of a corner at which hinged walls do not give a plate, and of fixed walls
     * that hold nothing. Collective. */
    void
    check_walls(const Space &space);

    /** Warns if a source that varies in space was never seen to differ from 0. */
    void
    check_source_was_seen();

    /** To be called after each step, and once before the first. */
    void
    watch(const Stepper &stepper, double adaptation_energy);

    /** To be called when u or the model is replaced, and the energy may rise. */
    void
    forget_lowest_energy()
    {
      lowest_energy = HUGE_VAL;
      highest_energy.reset();
    }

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
    check_jumps(const Element &element, double jump_ratio);

    void
    check_waves(const std::string &name, unsigned int degree, const WaveLimits &waves);

    void
    watch_energy(const Statistics &report, double adaptation_energy);

    void
    watch_residual(const Statistics &report, const Stepper &stepper);

    void
    warn_once(std::string &memory, const std::string &warning);

    const Description       &problem;
    const Flow              &flow;
    Adviser                  adviser;
    Console                 &console;
    std::vector<std::string> all;
    std::string              drift_warning;
    std::string              rise_warning;
    std::string              rest_warning;
    std::string              resolution_warning;
    std::string              residual_warning;
    std::string              shift_warning;
    std::string              source_warning;
    bool                     has_seen_source = false;
    double                   lowest_energy   = HUGE_VAL;
    Pinning                  pinning;

    /** It leaves out the start, whose roughness can dwarf all later energies. */
    std::optional<double> highest_energy;
  };
} // namespace savdg::internal
