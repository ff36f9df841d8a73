#include <savdg/plugin.h>
#include <savdg/space/field_samples.h>
#include <savdg/space/state_source.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    using Spectra = std::vector<std::vector<double>>;

    /** The largest root mean square of u on a cell, or more among other fields; 1 if u is
     * 0. */
    double
    amplitude_of(const Spectra &spectra, const State &state)
    {
      double largest =
        std::pow(state.source->fields->at(state.source->own_field).amplitude, 2);
      for (const std::vector<double> &squares : spectra)
        largest = std::max(largest, std::accumulate(squares.begin(), squares.end(), 0.));
      MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, state.communicator());
      return largest > 0 ? std::sqrt(largest) : 1;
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
        const Spectra       spectra   = state.spectra();
        const double        amplitude = amplitude_of(spectra, state);
        std::vector<double> values;
        for (const auto &[area, of_u, of_slope, width] : state.jumps())
          {
            // The length over which a polynomial of degree k can change by its own size.
            const double reach = width / std::pow(spectra[0].size(), 2);

            // A mesh of one cell has no jumps, and there any change of u counts.
            const double square =
              area > 0 ? (of_u + reach * reach * of_slope) / area :
                         std::accumulate(spectra[0].begin() + 1, spectra[0].end(), 0.);
            values.push_back(std::sqrt(square) / amplitude);
          }
        return values;
      }

      double
      growth(const unsigned int degree) const override
      {
        return std::exp2(degree + 1);
      }

      /** Fitted to an error of 1e-3 on the adaptive examples. */
      double
      default_threshold(const unsigned int degree) const override
      {
        return 1.5e-4 * degree;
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
        const Spectra       spectra   = state.spectra();
        const double        amplitude = amplitude_of(spectra, state);
        std::vector<double> values;
        for (const std::vector<double> &squares : spectra)
          values.push_back(std::sqrt(squares.back()) / amplitude);
        return values;
      }

      double
      growth(const unsigned int degree) const override
      {
        return std::exp2(degree);
      }

      /** Fitted like that of the jumps. */
      double
      default_threshold(const unsigned int) const override
      {
        return 1e-3;
      }
    };

    /** The largest value of an expression on a cell. */
    class TypedIndicator : public IndicatorPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("Expression",
                    expression,
                    "fgxyzt",
                    "The indicator 'expression', in the fields, their derivatives, x, y, "
                    "z and t. Its largest value on a cell counts.");
      }

      std::vector<double>
      evaluate(const State &state) const override
      {
        if (!expression)
          throw ParameterError("Mesh refinement/Expression",
                               "is empty, but the indicator 'expression' needs it");
        // The formula has all fields in it, so one look will do.
        const StateSource  &source = *state.source;
        const Space        &space  = *source.space;
        std::vector<double> greatest(space.n_owned_cells);
        if (source.own_field > 0)
          return greatest;

        FieldSamples samples(
          space, space.element.nonlinear_rule(), source.fields->size());
        Eigen::VectorXd                            values(samples.values.rows());
        const std::vector<const DofCoefficients *> used =
          source.fields_in(expression->formula().uses());
        space.for_cells({},
                        space.element.nonlinear_rule(),
                        shape_data_for(expression->formula().uses()),
                        [&](const CellPoints &cell) {
                          samples.set(used, cell);
                          expression->evaluator().at_points(
                            samples.at(cell, source.statistics.time), {values.data()});
                          greatest[cell.cell] =
                            values.hasNaN() ? NAN : std::max(0., values.maxCoeff());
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
