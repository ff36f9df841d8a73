#pragma once

#include <savdg/time/clock.h>
#include <savdg/time/flow.h>
#include <savdg/time/history/levels.h>

namespace savdg::internal
{
  /** What the schemes remember beside the solution. */
  struct SchemeMemory
  {
    /** The step after which the scheme last started afresh, without a history. */
    std::uint64_t restart_step = 0;

    /**
     * Whether a change of step would have raised an energy that is proven for equal steps
     * only. From then on the modified energy is the plain W.
     */
    bool has_varied_step = false;

    /** The steps that were done again at a lower order, since they raised the energy. */
    std::uint64_t n_redone = 0;

    /** How far B has been raised above the B of the Splitting. */
    double added_shift = 0;

    /** What the last survey has found for each field, if the flow needs surveys. */
    std::vector<Survey> surveys = {};
  };

  /** What a stage tells about its quality and its cost. */
  struct StageReport
  {
    /** What the scheme's energy law has left over. */
    double defect = 0;

    /** The solves that an implicit stage took to find u*. */
    unsigned int n_iterations = 0;

    /** The relative error of the speed at which u moves down the gradient of the free
     * energy. It is at most 1. */
    double speed_error = 0;

    /** How much larger that error may be, unseen in the rounding of the energy. */
    double speed_error_doubt = 1;

    /** The L2 norm of u_t. */
    double speed = 0;

    /** The L2 distance by which the split of a varying mobility may hold u back. It is 0
     * without a Tolerance. */
    double mobility_lag = 0;
  };

  /** A step that has been worked out and not yet taken. Its result is the trial level. */
  struct Attempt
  {
    Clock        clock;
    SchemeMemory memory;
    unsigned int order;

    /** The trial level and the known levels that it has used, and the steps between them.
     */
    Levels    levels;
    StepSizes sizes;

    Treatment treatment;

    /** For the stage that gave the trial level. A step of StartUp fills in only the
     * defect. */
    StageReport report = {};
  };

  /** A History in a form that outlives a back end, a mesh and a run. */
  struct StoredHistory
  {
    struct Entry
    {
      /** One for each field. */
      std::vector<DofCoefficients> u;

      /** r over its definition. Unlike r, it stays valid if Phi, B or S change. */
      double r_ratio = 1;

      /** The size of the step that led to this level; 0 if unknown. */
      double step_size = 0;

      /** The means that conserved fields must keep, although a curved boundary may move.
       * They may be left out. */
      std::vector<double> means = {};
    };

    Clock clock;

    /** The present level comes first. There may be fewer than the scheme could use. */
    std::vector<Entry> levels;

    SchemeMemory memory = {};
  };

  /**
   * The time levels that the schemes remember, by age. Age 1 is the present level, and
   * age 0 the trial level of the next step. All of them are expressed in one SavSplit.
   */
  class History
  {
  public:
    /** Keeps references to both. */
    History(const Flow &flow, const Space &space);

    /** The number of known levels, which is 2 or more. */
    unsigned int
    length() const
    {
      return levels.size() - 1;
    }

    Level &
    operator[](const unsigned int age)
    {
      return levels.at(age);
    }

    const Level &
    operator[](const unsigned int age) const
    {
      return levels.at(age);
    }

    /** Makes the trial level of @p attempt the present one. */
    void
    accept(const Attempt &attempt);

    /**
     * Makes the trial level the present one, and all earlier ones copies of it. r gets
     * its definition, with this @p surplus added to r^2.
     */
    void
    begin_at_trial_level(double surplus = 0);

    /** Changes S, and all levels with it. */
    void
    set_stabilization(const Stabilizations &stabilization);

    /** Raises B until this @p integral of the potential has ample room above -B. */
    void
    raise_shift_for(double integral);

    /**
     * Raises B if r^2 of a known level, with this @p stabilization, would be less than a
     * @p share of the size of the integral in it.
     */
    void
    keep_room_for_r(double share, const Stabilizations &stabilization);

    /** It has the mean and the norm of the first field. */
    Statistics
    report(unsigned int age = 1) const;

    /** The L2 norm against which changes count: that of u, or of u less a conserved mean.
     */
    double
    scale(unsigned int age = 1) const;

    /** The same for each field alone. */
    Eigen::ArrayXd
    scales_of_fields() const;

    /** The L2 norm of the last step's change in u, over the size of that step.
     * Collective. */
    double
    rate_of_change() const;

    /** The largest change of a coefficient in the last step, over the largest
     * coefficient. Collective. */
    double
    relative_change() const;

    Clock        clock;
    SchemeMemory memory;
    SavSplit     split;

    /** The order of the last step. */
    unsigned int last_order = 1;

  private:
    const Flow        &flow;
    const Space       &space;
    std::vector<Level> levels;
    double             last_defect = 0;
  };
} // namespace savdg::internal
