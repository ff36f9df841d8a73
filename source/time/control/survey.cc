#include <savdg/base/parallel/collective.h>
#include <savdg/formula/algebra.h>
#include <savdg/model/typed_gradient.h>
#include <savdg/space/field_samples.h>
#include <savdg/space/gradients.h>
#include <savdg/space/integrals.h>
#include <savdg/time/control/survey.h>

#include <cmath>
#include <cstring>
#include <memory>

namespace savdg::internal
{
  namespace
  {
    /** @p value as a float with bits of a @p hash behind it, so that one cell wins on any
     * ranks. */
    double
    with_tie_break(const double value, const std::uint64_t hash)
    {
      double        result = static_cast<float>(value);
      std::uint64_t bits   = 0;
      std::memcpy(&bits, &result, sizeof(bits));
      bits |= hash >> 36;
      std::memcpy(&result, &bits, sizeof(bits));
      return result;
    }

    /** Cells by lot, and those where each field is least, greatest and steepest. */
    Eigen::ArrayX<bool>
    cells_to_survey(const Space &space, const std::vector<DofCoefficients> &u)
    {
      const std::vector<CellKey> keys = owned_cells(space.mesh);
      Eigen::MatrixXd            scores(3 * u.size(), space.n_owned_cells);
      for (Eigen::Index cell = 0; cell < scores.cols(); ++cell)
        for (Eigen::Index row = 0; row < scores.rows(); row += 3)
          {
            const auto   modes = space.on_cell(u[row / 3], cell);
            const double reach = std::sqrt(3) * modes.tail(modes.size() - 1).norm();
            scores.col(cell).segment<3>(row) =
              Eigen::Vector3d(reach - modes[0], reach + modes[0], reach)
                .unaryExpr([hash = keys[cell].hash()](const double score) {
                  return with_tie_break(score, hash);
                });
          }
      Eigen::VectorXd best = Eigen::VectorXd::Constant(scores.rows(), -HUGE_VAL);
      for (const auto &cell : scores.colwise())
        best = best.cwiseMax(cell);
      max_over_ranks(best, space.comm);

      // The Hessian has n^2 entries.
      const double n_points = 20000. / static_cast<double>(4 + u.size()),
                   share    = n_points / static_cast<double>(space.n_dofs());
      return Eigen::ArrayX<bool>::NullaryExpr(
        scores.cols(), [&](const Eigen::Index cell) {
          return 0x1p-64 * static_cast<double>(keys[cell].hash(1)) < share ||
                 (scores.col(cell).array() == best.array()).any();
        });
    }

    /** The greatest finite entry, or 0. */
    template <typename Values>
    double
    greatest_of(const Values &values)
    {
      return values.array().isFinite().select(values.array(), 0).max(0).maxCoeff();
    }

    /** Gershgorin's bounds on the Hessian of a potential over some states. */
    class CurvatureBounds
    {
    public:
      CurvatureBounds(const System                       &system,
                      const std::vector<CellPoints>      &cells,
                      const std::vector<Eigen::MatrixXd> &samples,
                      const double                        t,
                      MPI_Comm                            comm)
        : phi(*system.potential, system.equations.size())
        , upper(Eigen::VectorXd::Zero(phi.size()))
        , lower(upper)
      {
        Eigen::VectorXd sizes = upper;
        for (const Eigen::MatrixXd &cell : samples)
          sizes = sizes.cwiseMax(
            phi.states_in(cell).cwiseAbs().colwise().maxCoeff().transpose());
        max_over_ranks(sizes, comm);
        const auto for_each_row = [&](const auto &work) {
          for (std::size_t cell = 0; cell < cells.size(); ++cell)
            {
              std::vector<Eigen::MatrixXd> rows = phi.hessians(
                phi.states_in(samples[cell]), sizes, {cells[cell].positions.data(), t});
              for (Eigen::Index j = 0; j < phi.size(); ++j)
                {
                  if (j < static_cast<Eigen::Index>(system.equations.size()))
                    rows[j].col(j).array() +=
                      system.equations[j].quadratic_moved_into_potential;
                  work(j, rows[j]);
                }
            }
        };

        Eigen::VectorXd largest = Eigen::VectorXd::Zero(phi.size() * phi.size());
        for_each_row([&](const Eigen::Index j, const Eigen::MatrixXd &row) {
          for (Eigen::Index i = 0; i < phi.size(); ++i)
            largest[i + j * phi.size()] =
              std::max(largest[i + j * phi.size()], greatest_of(row.col(i).cwiseAbs()));
        });
        max_over_ranks(largest, comm);
        const Eigen::VectorXd weights =
          weights_for(largest.reshaped(phi.size(), phi.size()));

        for_each_row([&](const Eigen::Index j, const Eigen::MatrixXd &row) {
          const Eigen::VectorXd radius =
            row.cwiseAbs() * weights / weights[j] - row.col(j).cwiseAbs();
          upper[j] = std::max(upper[j], greatest_of(row.col(j) + radius));
          lower[j] = std::max(lower[j], greatest_of(radius - row.col(j)));
        });
        max_over_ranks(upper, comm);
        max_over_ranks(lower, comm);
      }

      TypedGradient phi;

      /** For each coordinate. The Hessian lies between the diagonal matrices of upper and
       * -lower. */
      Eigen::VectorXd upper, lower;

    private:
      /** Any weights give bounds. These are close, whatever units the fields have: one
       * over the roots of the @p largest diagonal entries, or of more where a coupling
       * outweighs those. */
      static Eigen::VectorXd
      weights_for(const Eigen::MatrixXd &largest)
      {
        return Eigen::VectorXd::NullaryExpr(largest.rows(), [&](const Eigen::Index j) {
          double diagonal = largest(j, j);
          for (Eigen::Index i = 0; i < largest.rows(); ++i)
            diagonal = std::max(
              diagonal,
              std::fmin(largest(i, j) * largest(i, j) / largest(i, i), largest(i, j)));
          return diagonal > 0 ? 1 / std::sqrt(diagonal) : 1;
        });
      }
    };

    /** The bound to go on with. One that had to grow is likely to grow further. */
    double
    settled(const double earlier, const double found)
    {
      if (found <= earlier * (1 + 1e-5) && found > 0.6 * earlier)
        return earlier;
      return rounded_up(earlier > 0 && found > earlier ? 1.15 * found : found);
    }

    /** Fields with equal equations take the same bound where theirs are close. They then
     * have the same S, and share a factorization. */
    void
    level_curvatures(const std::vector<Equation> &equations, std::vector<Survey> &surveys)
    {
      const std::vector<Survey> own = surveys;
      for (std::size_t i = 0; i < own.size(); ++i)
        for (std::size_t j = 0; j < own.size(); ++j)
          if (equations[i].mobility == equations[j].mobility &&
              equations[i].linear_energy == equations[j].linear_energy &&
              own[j].greatest_curvature < 1.6 * own[i].greatest_curvature)
            surveys[i].greatest_curvature =
              std::max(surveys[i].greatest_curvature, own[j].greatest_curvature);
    }

    /** The mean of k2 over the waves of u. */
    double
    mean_k2(const Space &space, const DofCoefficients &u)
    {
      const DofMoments moments      = moments_of(space, u);
      const auto [square, integral] = sum_over_ranks(
        std::array{inner_product(moments, u), space.by_cell(moments).row(0).sum()},
        space.comm);
      const double variance = square - integral * integral / space.measure;
      return variance > 1e-12 * square ?
               integral_of_squared_gradient(space, u) / variance :
               0;
    }
  } // namespace

  std::vector<Survey>
  survey(const System                       &system,
         const Space                        &space,
         const std::vector<DofCoefficients> &u,
         const double                        t,
         const std::vector<Survey>          &earlier)
  {
    const Rule                   rule   = dealii::QGauss<1>(space.element.degree + 1);
    const Eigen::ArrayX<bool>    chosen = cells_to_survey(space, u);
    FieldSamples                 fields(space, rule, u.size());
    std::vector<CellPoints>      cells;
    std::vector<Eigen::MatrixXd> samples;
    Eigen::VectorXd              mobilities =
                      Eigen::VectorXd::Zero(static_cast<Eigen::Index>(u.size())),
                    factors(fields.values.rows());
    std::vector<std::unique_ptr<FormulaEvaluator>> of_mobilities;
    for (const Equation &equation : system.equations)
      of_mobilities.push_back(std::make_unique<FormulaEvaluator>(
        std::vector{equation.mobility_factor.value_or(formula_of(1.))}));

    space.for_cells([&](const Eigen::Index cell) { return chosen[cell]; },
                    rule,
                    shape_data_for(system.potential->uses()),
                    [&](const CellPoints &points) {
                      for (std::size_t i = 0; i < u.size(); ++i)
                        fields.set(i, u[i], points);
                      cells.push_back({points.cell, points.positions, {}});
                      samples.push_back(fields.values);
                      for (Eigen::Index i = 0; i < mobilities.size(); ++i)
                        {
                          of_mobilities[i]->at_points(fields.at(points, t),
                                                      {factors.data()});
                          mobilities[i] = std::max(mobilities[i], greatest_of(factors));
                        }
                    });
    max_over_ranks(mobilities, space.comm);

    const CurvatureBounds bounds(system, cells, samples, t, space.comm);
    std::vector<Survey>   found(u.size());
    for (Eigen::Index j = 0; j < bounds.phi.size(); ++j)
      {
        const auto [field, component] = bounds.phi.coordinates[j];
        double &least                 = component == 0 ? found[field].least_curvature :
                                                         found[field].least_gradient_curvature,
               &greatest              = component == 0 ? found[field].greatest_curvature :
                                                         found[field].greatest_gradient_curvature;
        least                         = std::min(least, -bounds.lower[j]);
        greatest                      = std::max(greatest, bounds.upper[j]);
      }

    for (std::size_t i = 0; i < u.size(); ++i)
      {
        const Equation &equation = system.equations[i];
        const Survey    before = earlier.empty() ? Survey{0, 0, 0, 0, 0, 0} : earlier[i];
        const Survey   &now    = found[i];
        const bool      needs_k2 =
          equation.has_gradient_energy ||
          (equation.conserves_mean() && equation.linear_energy.degree() == 0) ||
          (equation.mobility_factor && equation.mobility_factor->uses(Variable::t));
        found[i] = {
          -settled(-before.least_curvature, -now.least_curvature),
          settled(before.greatest_curvature, now.greatest_curvature),
          -settled(-before.least_gradient_curvature, -now.least_gradient_curvature),
          settled(before.greatest_gradient_curvature, now.greatest_gradient_curvature),
          settled(before.mobility, mobilities[static_cast<Eigen::Index>(i)]),
          needs_k2 ? settled(before.k2, mean_k2(space, u[i])) : 0};
      }
    level_curvatures(system.equations, found);
    return found;
  }
} // namespace savdg::internal
