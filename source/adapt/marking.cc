#include <savdg/adapt/marking.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/neighborhood.h>
#include <savdg/space/state_source.h>

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace savdg::internal
{
  namespace
  {
    using Eigen::ArrayXd;

    constexpr double steps_per_doubling = 64;

    /** Keeps the scale off the powers of 2, which many cells may share up to rounding. */
    constexpr double offset_in_steps = 0.37;

    /**
     * The least of a fine geometric scale of values at which @p is_enough holds. On a
     * fixed scale, cells that differ by rounding are treated alike on any number of
     * ranks.
     */
    double
    least_value_with(const std::function<bool(double)> &is_enough)
    {
      int        low = -(1 << 13), high = 1 << 13;
      const auto value = [](const int step) {
        return std::exp2((step + offset_in_steps) / steps_per_doubling);
      };
      while (low + 1 < high)
        {
          const int middle                        = (low + high) / 2;
          (is_enough(value(middle)) ? high : low) = middle;
        }
      return value(high);
    }

    class Marker
    {
    public:
      Marker(const RefinementSettings &settings,
             const Space              &space,
             const ArrayXd            &indicator,
             const unsigned int        first_level)
        : settings(settings)
        , space(space)
        , indicator(indicator)
        , neighborhood(space.mesh)
        , levels(cell_levels(space, first_level))
      {
      }

      Marks
      mark() const
      {
        auto [refine_above, coarsen_below] = thresholds();
        Marks      marks;
        const auto fits = [&, below = coarsen_below](const double above) {
          const double n_children = std::exp2(space.element.dim);
          const double added =
            (n_children - 1) * count(wanted_levels(above, below) > levels);
          return added == 0 ||
                 static_cast<double>(space.n_cells) + added <= settings.maximum_cells;
        };
        marks.is_capped = settings.maximum_cells > 0 && !fits(refine_above);
        if (marks.is_capped)
          refine_above = least_value_with(fits);

        const ArrayXd changes = wanted_levels(refine_above, coarsen_below) - levels;
        marks.changes.assign(changes.begin(), changes.end());
        marks.n_refined   = count(changes > 0);
        marks.n_coarsened = count(neighborhood.greatest_around(changes) < 0);
        marks.is_urgent   = count(indicator > refine_above && changes > 0) > 0;
        return marks;
      }

    private:
      std::array<double, 2>
      thresholds() const
      {
        // A merged cell must stay well below the threshold, or it would be split again.
        if (const double threshold = settings.threshold_for(space.element.degree);
            settings.marking == Marking::threshold)
          return {threshold,
                  threshold /
                    (2 * settings.indicators.chosen().growth(space.element.degree))};

        const ArrayXd weights      = settings.marking == Marking::fixed_number ?
                                       ArrayXd::Ones(indicator.size()) :
                                       ArrayXd(indicator.square());
        const auto    weight_above = [&](const double value) {
          return sum_over_ranks((indicator > value).select(weights, 0).sum(), space.comm);
        };
        const double total = weight_above(-1);
        const double above = least_value_with([&](const double value) {
          return weight_above(value) <= settings.refine_fraction * total;
        });
        const double below = least_value_with([&](const double value) {
          return weight_above(value) <= (1 - settings.coarsen_fraction) * total;
        });
        // One step down the scale, or a cell that holds more than the fraction would
        // never go.
        const bool must_reach =
          settings.marking == Marking::fixed_fraction && settings.refine_fraction > 0;
        return {above * (must_reach ? std::exp2(-1 / steps_per_doubling) : 1),
                settings.coarsen_fraction > 0 ? below : 0};
      }

      ArrayXd
      wanted_levels(const double refine_above, const double coarsen_below) const
      {
        const double  top = settings.maximum_level;
        const ArrayXd own =
          (levels + (indicator > refine_above).cast<double>() -
           (indicator < std::min(coarsen_below, refine_above)).cast<double>())
            .max(0)
            .min(top);

        // A band lies around the cells that need a level, or will once they are merged.
        const double  growth = settings.indicators.chosen().growth(space.element.degree);
        const ArrayXd needed =
          own.min((indicator * growth > refine_above).select(own, levels - 1));
        ArrayXd wanted = own;
        for (unsigned int level = 1; level <= settings.maximum_level; ++level)
          wanted = wanted.max(level * band_around(needed, level));
        wanted = wanted.min(levels + 1).max(levels - 1);

        // Neighbors differ by one level at most. p4est would see to it, but past the cap.
        for (unsigned int pass = 0; pass < settings.maximum_level; ++pass)
          wanted = wanted.max(neighborhood.greatest_around(wanted) - 1);
        return wanted;
      }

      /** 1 within a band of cells of @p level around those that need it, else 0. */
      ArrayXd
      band_around(const ArrayXd &needed, const unsigned int level) const
      {
        const ArrayXd      widths = Eigen::pow(2., level - levels);
        ArrayXd            inside = (needed >= level).cast<double>();
        const unsigned int band   = settings.band_for(space.element.degree);
        ArrayXd            reach  = band * inside;
        for (unsigned int layer = 0; layer < band; ++layer)
          {
            const ArrayXd arriving = neighborhood.greatest_around(reach);
            inside                 = inside.max((arriving > 0).cast<double>());
            reach                  = reach.max(arriving - widths);
          }
        return inside;
      }

      template <typename Condition>
      double
      count(const Condition &condition) const
      {
        return sum_over_ranks(static_cast<double>(condition.count()), space.comm);
      }

      const RefinementSettings &settings;
      const Space              &space;
      const ArrayXd            &indicator;
      Neighborhood              neighborhood;
      ArrayXd                   levels;
    };
  } // namespace

  void
  RefinementSettings::declare(const Section &section)
  {
    section.read("Maximum level",
                 maximum_level,
                 "0",
                 as::integer(0, 12),
                 "Levels above the initial mesh. 0 is no adaptivity.");
    indicators.declare(
      section, "Indicator", "jumps", "What says where the mesh should be fine");
    section.read("Marking",
                 marking,
                 "threshold",
                 as::choice<Marking>({{"threshold", Marking::threshold},
                                      {"fixed-fraction", Marking::fixed_fraction},
                                      {"fixed-number", Marking::fixed_number}}),
                 "threshold, fixed-fraction (of the sum of the squared indicators) or "
                 "fixed-number (a fraction of the cells).");
    section.read(
      "Threshold",
      threshold,
      "auto",
      as::auto_or(as::positive()),
      "Cells above it are refined. Those that would stay below half of it are merged. "
      "With jumps and modes, auto aims at an error of 1e-3 in u; else it is 1e-4.");
    section.read("Refine fraction",
                 refine_fraction,
                 "0.3",
                 as::real(0, 1),
                 "For fixed-fraction and fixed-number.");
    section.read("Coarsen fraction",
                 coarsen_fraction,
                 "0.03",
                 as::real(0, 1),
                 "For fixed-fraction and fixed-number.");
    section.read("Maximum cells",
                 maximum_cells,
                 "0",
                 as::integer(0, 2'000'000'000),
                 "The mesh is never refined beyond so many cells. 0 is no cap.");
    section.read(
      "Band",
      band,
      "auto",
      as::auto_or(as::integer(0, 100)),
      "Each level reaches so many of its cells further than it must, for fronts to move "
      "into. auto is 3, but with an automatic Threshold 2 at degree 3 and 1 above.");
    section.read(
      "Interval",
      interval,
      "auto",
      as::auto_or(as::integer(0, 1'000'000'000)),
      "Steps between adaptations; 0 keeps the first mesh. With a Band, a front "
      "that reaches its edge starts one in between. auto adapts only then, or "
      "to save a fifth of the cells.");
  }

  double
  RefinementSettings::threshold_for(const unsigned int degree) const
  {
    return threshold.value_or(indicators.chosen().default_threshold(degree));
  }

  unsigned int
  RefinementSettings::band_for(const unsigned int degree) const
  {
    // Cells of a high degree are wide, and a front takes long to cross one.
    const bool is_automatic = marking == Marking::threshold && !threshold &&
                              indicators.chosen().growth(degree) > 1;
    return band.value_or(is_automatic ? std::clamp(5 - static_cast<int>(degree), 1, 3) :
                                        3);
  }

  Eigen::ArrayXd
  cell_levels(const Space &space, const unsigned int first_level)
  {
    const std::vector<CellKey> keys = owned_cells(space.mesh);
    Eigen::ArrayXd             levels(keys.size());
    std::transform(keys.begin(), keys.end(), levels.begin(), [&](const CellKey &key) {
      return static_cast<double>(key.level()) - first_level;
    });
    return levels;
  }

  dealii::Vector<float>
  jump_indicator(const RefinementSettings &settings, const State &state)
  {
    std::vector<double> owned(state.source->space->n_owned_cells);
    for (const std::string &name : state.field_names())
      {
        const std::vector<double> own =
          settings.indicators["jumps"].evaluate(state.field(name));
        std::transform(own.begin(),
                       own.end(),
                       owned.begin(),
                       owned.begin(),
                       [](const double a, const double b) { return std::max(a, b); });
      }
    return std::visit(
      [&](const auto &mapped) {
        dealii::Vector<float> values(mapped.triangulation->n_active_cells());
        auto                  next = owned.begin();
        for (const auto &cell : mapped.triangulation->active_cell_iterators())
          if (cell->is_locally_owned())
            values[cell->active_cell_index()] = *next++;
        return values;
      },
      state.source->space->mesh);
  }

  Marks
  mark_cells(const RefinementSettings &settings,
             const Space              &space,
             const Eigen::ArrayXd     &indicator,
             const unsigned int        first_level)
  {
    AssertDimension(indicator.size(), space.n_owned_cells);
    return Marker(settings, space, indicator, first_level).mark();
  }
} // namespace savdg::internal
