#include <savdg/adapt/indicator.h>
#include <savdg/base/collective.h>
#include <savdg/base/registry.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  namespace
  {
    /** The largest root mean square of u on a cell, or 1 for u = 0. */
    double
    amplitude_of(const Space &space, const DofValues &u)
    {
      const double amplitude = max_over_ranks(
        space.by_cell(u).colwise().norm().lpNorm<Eigen::Infinity>(), space.comm);
      return amplitude > 0 ? amplitude : 1;
    }

    /** The jumps of u and its normal derivative around a cell, relative to the amplitude.
     */
    class Jumps : public Indicator
    {
    public:
      Eigen::ArrayXd
      evaluate(const Space &space, const DofValues &u, double) const override
      {
        const std::vector<FaceJumps> jumps = space.face_jumps(u);
        const Eigen::ArrayXd         reach =
          cell_widths(space) / std::pow(space.element.degree + 1, 2);
        Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(space.n_owned_cells);
        for (Eigen::Index cell = 0; cell < squares.size(); ++cell)
          if (const auto &[area, value, derivative] = jumps[cell]; area > 0)
            squares[cell] = (value + reach[cell] * reach[cell] * derivative) / area;
        return squares.sqrt() / amplitude_of(space, u);
      }
    };

    /** The size of a cell's Legendre modes of the highest degree, relative to the
     * amplitude. */
    class HighestModes : public Indicator
    {
    public:
      Eigen::ArrayXd
      evaluate(const Space &space, const DofValues &u, double) const override
      {
        const Element &element = space.element;
        Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(space.n_owned_cells);
        Eigen::Index   i       = 0;
        for (const auto &[x, y, z] : element.modes())
          if (const auto row = space.by_cell(u).row(i++);
              (element.family == Family::dgq ? std::max({x, y, z}) : x + y + z) ==
              element.degree)
            squares += row.transpose().array().square();
        return squares.sqrt() / amplitude_of(space, u);
      }

      double
      growth(const Element &element) const override
      {
        return std::exp2(element.degree);
      }
    };

    /** The largest value of an expression on a cell. */
    class TypedIndicator : public Indicator
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("Expression",
                    expression,
                    "",
                    as::empty_or(as::function_of("xyztu")),
                    "The indicator 'expression', in x, y, z, t and u. Its largest value "
                    "on a cell counts.");
      }

      Eigen::ArrayXd
      evaluate(const Space &space, const DofValues &u, const double t) const override
      {
        if (!expression)
          throw ParameterError("Mesh refinement/Expression",
                               "is empty, but the indicator 'expression' needs it");
        const Rule            rule         = space.element.nonlinear_rule();
        const Eigen::MatrixXd shape_values = space.element.values_at(rule);
        Eigen::ArrayXd        greatest     = Eigen::ArrayXd::Zero(space.n_owned_cells);
        share_errors(space.comm, [&] {
          space.for_each_cell(rule, [&](const CellPoints &points) {
            const Eigen::VectorXd values = shape_values * space.on_cell(u, points.cell);
            for (Eigen::Index q = 0; q < values.size(); ++q)
              if (const double value = (*expression)(points.positions[q], t, values[q]);
                  std::isfinite(value))
                greatest[points.cell] = std::max(greatest[points.cell], value);
              else
                throw ParameterError("Mesh refinement/Expression",
                                     "is not finite at u = " + rounded_text(values[q]) +
                                       ", t = " + rounded_text(t));
          });
        });
        return greatest;
      }

      double
      growth(const Element &) const override
      {
        return 1;
      }

    private:
      std::optional<Expression> expression;
    };

    const bool jumps_added = Registry<Indicator>::add<Jumps>("jumps");
    const bool modes_added = Registry<Indicator>::add<HighestModes>("modes");
    const bool typed_indicator_added =
      Registry<Indicator>::add<TypedIndicator>("expression");
  } // namespace
} // namespace savdg::internal
