#pragma once

#include <savdg/adapt/marking.h>
#include <savdg/space/data/initial_data.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /**
   * Replaces @p stepper with one on the mesh after @p change_mesh, in the same state.
   * @p next_step is the size of the step to come. Returns the change of the modified
   * energy. If the state is of no use on the new mesh, puts the old mesh and state back
   * and throws a RunError. @p stepper is empty only if even that fails.
   */
  double
  carry_to_changed_mesh(std::unique_ptr<Stepper>    &stepper,
                        double                       next_step,
                        const std::function<void()> &change_mesh);

  /** The arguments of refine_and_coarsen(), with the cells that they are for. */
  struct MeshChange
  {
    std::vector<CellKey> cells;
    std::vector<int>     changes;
  };

  /** Decides when and how the mesh of a run changes. */
  class Adaptation
  {
  public:
    /** What a resumed run needs in order to get the same meshes. */
    struct Memory
    {
      /** How much u has changed since the indicator was last looked at. */
      double        change        = 0;
      std::uint64_t n_adaptations = 0;
      bool          was_capped    = false;
    };

    Adaptation(const RefinementSettings &settings,
               const Flow               &flow,
               unsigned int              first_level);

    bool
    is_on() const
    {
      return settings.maximum_level > 0;
    }

    /** Refines the mesh of @p space until it resolves @p data. */
    void
    resolve(std::shared_ptr<Space> &space, const std::vector<SpaceFunction> &data);

    /** Refines the mesh until it resolves @p data in the middle of a run, and carries the
     * state along. */
    void
    resolve(std::unique_ptr<Stepper> &stepper, const std::vector<SpaceFunction> &data);

    /**
     * To be called before each step. Returns the change of the modified energy, if it
     * adapted.
     */
    std::optional<double>
    adapt_if_due(std::unique_ptr<Stepper> &stepper, double next_step);

    /** The largest over the fields. */
    Eigen::ArrayXd
    indicator(const State &state) const;

    /** The steps since the last start or resume. */
    struct Account
    {
      double n_steps = 0;

      /** The sum over the steps. */
      double unknowns = 0;

      /** The levels of the finest cells so far, and the unknowns of a uniform mesh of
       * such cells. */
      unsigned int levels           = 0;
      double       uniform_unknowns = 0;
    } account;

    Memory memory;

    /** The change that the last adapt_if_due() made, if it made one. */
    std::optional<MeshChange> last_change;

    const unsigned int first_level;

    /** Whether the mesh would be a lattice if all cells were refined alike. */
    bool starts_from_lattice = false;

  private:
    /** The changes for one @p pass of resolve(); none once that is done. */
    std::optional<std::vector<int>>
    refinement_for(const std::shared_ptr<Space>     &space,
                   const std::vector<SpaceFunction> &data,
                   unsigned int                      pass);

    /** Throws an InputError if the new mesh would not fit into memory. */
    Marks
    marks_for(const State &state);

    /** Enters a step into the account, and its mesh if that is new. */
    void
    count_work(const Stepper &stepper);

    const RefinementSettings &settings;
    const Flow               &flow;

    /** The serial number of the space that the account has seen last. */
    std::uint64_t counted_space = 0;
  };
} // namespace savdg::internal
