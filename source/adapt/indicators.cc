#include <savdg/base/collective.h>
#include <savdg/input/registry.h>
#include <savdg/space/extent.h>
#include <savdg/space/state_source.h>

namespace savdg::internal
{
  namespace
  {
    /** The roots of @p squares, over the largest root mean square of u on a cell. */
    std::vector<double>
    relative_to_amplitude(const Eigen::ArrayXd &squares,
                          const Space          &space,
                          const DofValues      &u)
    {
      const double amplitude = max_over_ranks(
        space.by_cell(u).colwise().norm().lpNorm<Eigen::Infinity>(), space.comm);
      const Eigen::ArrayXd values = squares.sqrt() / (amplitude > 0 ? amplitude : 1);
      return {values.begin(), values.end()};
    }

    /**
     * The jumps of u and its normal derivative around a cell, relative to the amplitude.
     */
    class Jumps : public IndicatorPlugin
    {
    public:
      std::vector<double>
      evaluate(const State &state) const override
      {
        const Space     &space = state.source->space;
        const DofValues &u     = state.source->u();

        const std::vector<FaceJumps> jumps = space.face_jumps(u);
        const Eigen::ArrayXd         reach =
          cell_widths(space) / std::pow(space.element.degree + 1, 2);
        Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(space.n_owned_cells);
        for (Eigen::Index cell = 0; cell < squares.size(); ++cell)
          if (const auto &[area, value, derivative] = jumps[cell]; area > 0)
            squares[cell] = (value + reach[cell] * reach[cell] * derivative) / area;
        return relative_to_amplitude(squares, space, u);
      }

      double
      growth(const unsigned int degree) const override
      {
        return std::exp2(degree + 1);
      }
    };

    /**
     * The size of a cell's Legendre modes of the highest degree, relative to the
     * amplitude.
     */
    class HighestModes : public IndicatorPlugin
    {
    public:
      std::vector<double>
      evaluate(const State &state) const override
      {
        const Space     &space = state.source->space;
        const DofValues &u     = state.source->u();

        const Element &element = space.element;
        Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(space.n_owned_cells);
        Eigen::Index   i       = 0;
        for (const auto &[x, y, z] : element.modes())
          if (const auto row = space.by_cell(u).row(i++);
              (element.family == Family::dgq ? std::max({x, y, z}) : x + y + z) ==
              element.degree)
            squares += row.transpose().array().square();
        return relative_to_amplitude(squares, space, u);
      }

      double
      growth(const unsigned int degree) const override
      {
        return std::exp2(degree);
      }
    };

    /** The largest value of an expression on a cell. */
    class TypedIndicator : public IndicatorPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.read("Expression",
                     expression,
                     "",
                     as::empty_or(as::function_of("xyztu")),
                     "The indicator 'expression', in x, y, z, t and u. Its largest value "
                     "on a cell counts.");
      }

      std::vector<double>
      evaluate(const State &state) const override
      {
        if (!expression)
          throw ParameterError("Mesh refinement/Expression",
                               "is empty, but the indicator 'expression' needs it");
        std::vector<double> greatest;
        state.for_each_cell([&](const CellValues &cell) {
          double &value = greatest.emplace_back(0);
          for (std::size_t q = 0; q < cell.u.size(); ++q)
            if (const double here =
                  (*expression)(cell.positions[q], state.statistics().time, cell.u[q]);
                here > value || std::isnan(here))
              value = here;
        });
        return greatest;
      }

    private:
      std::optional<Expression> expression;
    };

    const bool jumps_added           = add_plugin<Jumps>("jumps");
    const bool modes_added           = add_plugin<HighestModes>("modes");
    const bool typed_indicator_added = add_plugin<TypedIndicator>("expression");
  } // namespace
} // namespace savdg::internal
