#pragma once

#include <savdg/base/registered.h>
#include <savdg/options.h>
#include <savdg/time/schemes/interpolation.h>
#include <savdg/time/schemes/mix.h>

#include <memory>
#include <optional>
#include <string>

namespace savdg::internal
{
  /**
   * The size of the step to take, then those of the steps before it. The list ends where
   * the history is of no use: at the start, and where the step grew too fast.
   */
  using StepSizes = std::vector<double>;

  /** dt over the size of the last step; 0 if there is none to go by. */
  inline double
  step_ratio(const StepSizes &dt)
  {
    return dt.size() > 1 ? dt[0] / dt[1] : 0;
  }

  /**
   * The polynomial through the @p n latest known levels, at the end of the step. Its unit
   * of time is that step.
   */
  Interpolation
  extrapolation(const StepSizes &dt, unsigned int n);

  /**
   * The one implicit solve of a step. From a base state v0 = (u0, r0), it finds (u, r)
   * with
   *
   *     (u - u0)/tau = -G ((E + S) u + r b) + f,    r - r0 = (b, u - u0)/2,
   *
   * where b stands for the potential's derivative at an extrapolated u*.
   */
  struct Stage
  {
    /** (u, r) in terms of the levels. */
    Mix
    solution() const
    {
      return implicitness * level(0) + (1 - implicitness) * base;
    }

    double tau;
    Mix    base;
    Mix    extrapolation;

    /** How far (u, r) lies on the way from the base to the new level. */
    double implicitness = 1;

    /** If this is given, u* is not the extrapolation. It is the u of the fully implicit
     * stage, for which Newton's method starts here. */
    std::optional<Mix> first_guess = {};

    /** Whether the stage iterates until it holds for a mobility that varies. Else it
     * takes the rest beyond a constant mobility at u*, which needs a history and an order
     * of 2 at most. */
    bool solves_for_mobility = true;
  };

  /** A weight times the energy W(v) = (u, (E + S) u)/2 + r^2 of a mix of levels. */
  struct EnergyTerm
  {
    double weight;
    Mix    mix;
  };

  using EnergySum = std::vector<EnergyTerm>;

  /**
   * The identity that a step obeys, with the dissipation and the work of its stage:
   *
   *     after - before + numerical_dissipation + stage_weight (dissipation - work) = 0
   */
  struct EnergyLaw
  {
    /** The modified energy that the scheme reports. */
    EnergySum after;
    EnergySum before;
    EnergySum numerical_dissipation = {};
    double    stage_weight          = 1;
  };

  /**
   * The law of any fully implicit stage: W(v) - W(v0) + W(v - v0) + dissipation = work.
   */
  EnergyLaw
  implicit_law(const Stage &stage);

  /** A scheme in time. It only gives weights; SavIntegrator does the work. */
  class TimeScheme
  {
  public:
    /** The steps for which the energy of law() is proven to decay. */
    enum class Stability
    {
      any_steps,
      equal_steps,
      unproven
    };

    virtual ~TimeScheme() = default;

    virtual unsigned int
    order() const = 0;

    /** The scheme of one order less that a step may fall back on, if there is one. */
    virtual std::optional<Scheme>
    lower_order() const
    {
      return std::nullopt;
    }

    /** This scheme, or the one that it falls back on for an order of @p highest at most.
     */
    const TimeScheme &
    limited_to(unsigned int highest) const;

    /** How many known levels a step uses at most. */
    virtual unsigned int
    history_length() const = 0;

    virtual Stage
    stage(const StepSizes &dt) const = 0;

    virtual EnergyLaw
    law(const StepSizes &dt) const
    {
      return implicit_law(stage(dt));
    }

    virtual Stability
    stability() const = 0;

    /**
     * False if stiff modes ring, so that rough data need steps of backward Euler first.
     */
    virtual bool
    damps_stiff_modes() const
    {
      return true;
    }
  };

  struct NamedScheme
  {
    std::string                       name;
    std::shared_ptr<const TimeScheme> scheme;
  };

  const TimeScheme &
  scheme_of(Scheme key);

  /** Offers a scheme under @p name. Returns true, as register_kind() does. */
  template <typename Kind>
  bool
  add_scheme(const Scheme key, const std::string &name)
  {
    return register_kind(key, NamedScheme{name, std::make_shared<Kind>()});
  }
} // namespace savdg::internal
