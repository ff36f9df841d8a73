#pragma once

#include <savdg/input/registry.h>
#include <savdg/space/space.h>

#include <deal.II/lac/vector.h>

namespace savdg::internal
{
  enum class Marking
  {
    threshold,
    fixed_fraction,
    fixed_number
  };

  struct RefinementSettings
  {
    void
    declare(const Section &section);

    /**
     * The Threshold and the Band, with auto worked out for elements of this @p degree.
     */
    double
    threshold_for(unsigned int degree) const;

    unsigned int
    band_for(unsigned int degree) const;

    unsigned int                maximum_level = 0;
    Registry<IndicatorPlugin>   indicators;
    Marking                     marking = Marking::threshold;
    std::optional<double>       threshold;
    double                      refine_fraction  = 0;
    double                      coarsen_fraction = 0;
    unsigned int                maximum_cells    = 0;
    std::optional<unsigned int> band;
    std::optional<unsigned int> interval;
  };

  /** The level of each owned cell above the first mesh. */
  Eigen::ArrayXd
  cell_levels(const Space &space, unsigned int first_level);

  /** The indicator `jumps` by active cell index, as deal.II's GridRefinement wants it. */
  dealii::Vector<float>
  jump_indicator(const RefinementSettings &settings, const State &state);

  /** What should become of the cells. The counts are over all ranks. */
  struct Marks
  {
    /** 1, 0 or -1 for each owned cell. */
    std::vector<int> changes;
    double           n_refined = 0;

    /** Counts only cells whose neighbors all agree, which are sure to be merged. */
    double n_coarsened = 0;

    /** Whether a cell is too coarse by its own indicator, and not just in a band. */
    bool is_urgent = false;

    /** Whether Maximum cells held refinement back. */
    bool is_capped = false;
  };

  /** No cell goes below @p first_level, that of the first mesh. */
  Marks
  mark_cells(const RefinementSettings &settings,
             const Space              &space,
             const Eigen::ArrayXd     &indicator,
             unsigned int              first_level);
} // namespace savdg::internal
