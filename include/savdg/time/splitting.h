#pragma once

#include <savdg/model/stiffness.h>
#include <savdg/time/schemes/scheme.h>
#include <savdg/time/time_settings.h>

#include <cmath>
#include <map>
#include <tuple>
#include <vector>

namespace savdg::internal
{
  /** How a run chooses its SavSplit: the stabilization S of each step, and the shift B.
   */
  struct Splitting
  {
    Splitting() = default;

    /** Resolves `auto` for a domain of this @p measure. */
    Splitting(const TimeSettings &settings,
              const System       &system,
              double              measure,
              bool                has_noise);

    /** Goes by these @p surveys from now on. */
    void
    take(const System &system, const std::vector<Survey> &surveys);

    /** The greatest Stiffness::rate() of the fields. */
    double
    rate() const;

    /**
     * The S for a step of size @p dt. S costs accuracy, so an automatic one is the
     * smallest for which the linearized scheme has no amplification factor below -1. A @p
     * curvature counts if it is above the greatest Phi'' that was foreseen.
     */
    Stabilizations
    stabilization_for(const TimeScheme &scheme, double dt, double curvature = 0) const;

    /** The S for a whole @p step. In an implicit one it costs no accuracy, and serves to
     * precondition. */
    Stabilizations
    stabilization_for(const TimeScheme &scheme, const Step &step) const;

    /** False where an order above 2 would be unstable because of that S, or would need
     * iterations for a mobility that varies. */
    bool
    allows(const TimeScheme &scheme, double dt, double curvature) const;

    /** The S that goes with r between steps. With a Tolerance, an automatic one is the
     * greatest that was foreseen, and else that for the Step size. Where surveys set S,
     * it is 0. */
    Stabilizations stabilization;

    /** For each field. */
    std::vector<bool> is_automatic;

    /** B at the start. SavIntegrator raises it where it proves too small. */
    double shift = 0;

    /** The depth of the potential's wells times the measure of the domain. */
    double energy_scale = 0;

    /** A B above this is enough whatever u does; known only if the user chose B. */
    double safe_shift = -HUGE_VAL;

    /** One for each field. */
    std::vector<Stiffness> stiffness;

  private:
    /** Sets B and the S between the steps for the potential of one field. */
    void
    foresee(const TimeSettings &settings,
            const Equation     &equation,
            double              measure,
            bool                is_surveyed);

    Stabilization
    least_stabilization(const Stiffness &field,
                        const Stage     &stage,
                        double           curvature) const;

    bool has_noise = false, has_varying_mobility = false;

    /** Steps up to this size take the S of the Step size, and so share their matrix. */
    double            fixed_step   = 0;
    const TimeScheme *fixed_scheme = nullptr;

    /** Step control asks for the same few orders and sizes at every step. */
    mutable std::map<std::tuple<const TimeScheme *, double, double>, Stabilizations>
      known_stabilizations;
  };
} // namespace savdg::internal
