#include <savdg/formula/algebra.h>
#include <savdg/model/analysis.h>
#include <savdg/model/landscape.h>
#include <savdg/model/typed_gradient.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <random>

namespace savdg::internal
{
  namespace
  {
    /** States of many sizes and signs. In the last ones a single coordinate leads, as in
     * a grain. */
    Eigen::MatrixXd
    scattered_states(const Eigen::Index n)
    {
      const std::array<double, 8> sizes = {
        1, 1 / static_cast<double>(n), 1, 0.1, 10, 1e-2, 1e2, 1e-4};
      constexpr Eigen::Index n_scattered = 64;
      std::mt19937_64        bits;

      return Eigen::MatrixXd::NullaryExpr(
        n_scattered + n, n, [&](const Eigen::Index i, const Eigen::Index j) {
          const double lot = std::ldexp(static_cast<double>(bits() >> 11), -53);
          if (i >= n_scattered)
            return i - n_scattered == j ? 0.8 : 0.1 * (1 + lot) / static_cast<double>(n);
          return sizes[i % sizes.size()] * (i / 8 % 2 == 0 ? lot : 2 * lot - 1);
        });
    }

    /** How far the potential rises on the way from a @p state to a @p lower one. If it
     * does not, the two lie in one flat well. */
    double
    rise_towards(const TypedGradient   &phi,
                 const Eigen::VectorXd &state,
                 const Eigen::VectorXd &lower)
    {
      const Eigen::Vector3d shares(0, 0.125, 0.5);
      const Eigen::ArrayXd  values =
        phi
          .evaluate((shares * (lower - state).transpose()).rowwise() + state.transpose(),
                    {})
          .col(0);
      return values.allFinite() ? values.maxCoeff() - values[0] : HUGE_VAL;
    }

    /**
     * The local minima, with the lowest first. Each coordinate has a step of its own,
     * which grows until the slope turns (Rprop), so the units of the fields do not
     * matter.
     */
    std::vector<Eigen::VectorXd>
    find_wells(const TypedGradient &phi)
    {
      Eigen::ArrayXXd states = scattered_states(phi.size()), steps = 0.1 * states.abs(),
                      moves        = 0 * states;
      Eigen::ArrayXXd      found   = phi.evaluate(states, {});
      const Eigen::ArrayXd heights = found.col(0);

      // A coordinate on which nothing depends would keep its random value.
      for (Eigen::Index j = 0; j < phi.size(); ++j)
        if (!(found.col(1 + j).abs() > 0).any())
          steps.col(j) = states.col(j) = 0;

      constexpr int n_steps = 150;
      for (int step = 0; step < n_steps; ++step, found = phi.evaluate(states, {}))
        for (Eigen::Index i = 0; i < states.rows(); ++i)
          if (!found.row(i).allFinite())
            {
              states.row(i) -= moves.row(i) /= 2;
              steps.row(i) /= 2;
            }
          else
            {
              // A leading coordinate waits at first, for the others to make room for it.
              Eigen::ArrayXd downhill = -found.row(i).tail(phi.size()).sign();
              if (const Eigen::Index lead = i + phi.size() - states.rows();
                  lead >= 0 && step < n_steps / 4)
                downhill[lead] = 0;
              const Eigen::ArrayXd turn = (downhill * moves.row(i).transpose()).sign();
              steps.row(i) *=
                (turn > 0)
                  .select(1.2, (turn < 0).select(0.5, Eigen::ArrayXd::Ones(turn.size())))
                  .transpose();
              moves.row(i) = (turn < 0).select(0, downhill).transpose() * steps.row(i);
              states.row(i) += moves.row(i);
            }

      std::vector<Eigen::Index> settled;
      for (Eigen::Index i = 0; i < states.rows(); ++i)
        if (const double size = states.row(i).abs().maxCoeff();
            found.row(i).allFinite() && size < 1e7 &&
            moves.row(i).abs().maxCoeff() <= 1e-3 * size + 1e-12 &&
            !is_pole(
              [&](const double shift) {
                return phi.evaluate(states.row(i) + shift, {})(0);
              },
              {0, found(i, 0)}))
          settled.push_back(i);
      std::stable_sort(settled.begin(), settled.end(), [&](const auto a, const auto b) {
        return found(a, 0) < found(b, 0);
      });

      std::vector<Eigen::VectorXd> wells;
      for (const Eigen::Index i : settled)
        if (const Eigen::VectorXd state = states.row(i);
            std::none_of(wells.begin(), wells.end(), [&](const Eigen::VectorXd &known) {
              return (known - state).norm() <= 0.02 * state.norm() + 1e-9 ||
                     rise_towards(phi, state, known) <=
                       1e-12 * (heights[i] - found(i, 0));
            }))
          wells.push_back(state);
      return wells;
    }

    /** The center of the @p wells, and some of them. A lone well is joined to 0. */
    std::vector<Eigen::VectorXd>
    path_ends(const std::vector<Eigen::VectorXd> &wells, const Eigen::Index n)
    {
      constexpr std::size_t        most_ends = 8;
      std::vector<Eigen::VectorXd> ends      = {Eigen::VectorXd::Zero(n)};
      for (std::size_t i = 0; i < wells.size(); ++i)
        {
          if (wells.size() > 1)
            ends[0] += wells[i] / wells.size();
          if (i < most_ends)
            ends.push_back(wells[i]);
        }
      return ends;
    }

    constexpr Eigen::Index n_parts = 8;

    /** States on the straight paths among the @p ends. */
    Eigen::MatrixXd
    paths_between(const std::vector<Eigen::VectorXd> &ends)
    {
      Eigen::MatrixXd states = ends[0].transpose();
      for (std::size_t a = 1; a < ends.size(); ++a)
        for (std::size_t b = 0; b < a; ++b)
          for (Eigen::Index part = 0; part < n_parts; ++part)
            {
              states.conservativeResize(states.rows() + 1, states.cols());
              states.bottomRows<1>() = ends[a] + (ends[b] - ends[a]) * part / n_parts;
            }
      return states;
    }

    /** How far the potential rises above its @p least on the path from @p a to @p b. It
     * is 0 if the path meets a pole, since no field takes such a path. */
    double
    barrier_between(const TypedGradient &phi,
                    const double         least,
                    Eigen::VectorXd      a,
                    Eigen::VectorXd      b)
    {
      for (int zoom = 0;; ++zoom)
        {
          const Eigen::MatrixXd states =
            (Eigen::VectorXd::LinSpaced(n_parts + 1, 0, 1) * (b - a).transpose())
              .rowwise() +
            a.transpose();
          const Eigen::ArrayXd heights = phi.evaluate(states, {}).col(0).array() - least;
          Eigen::Index         top     = 0;
          const double highest     = heights.isFinite().select(heights, 0).maxCoeff(&top);
          const Eigen::Index left  = std::max<Eigen::Index>(top - 1, 0),
                             right = std::min(top + 1, n_parts);

          // Seen this closely, a summit is flat and a pole is not.
          if (zoom == 4)
            return std::fmin(heights[left], heights[right]) > 0.75 * highest ? highest :
                                                                               0;
          a = states.row(left);
          b = states.row(right);
        }
    }

    /** The greatest k2 at which the @p energies of the fields do not outweigh this @p
     * hessian. */
    double
    growing_k2(const Eigen::MatrixXd                 &hessian,
               const std::vector<OperatorPolynomial> &energies)
    {
      std::vector<Eigen::Index> stiff, local;
      std::vector<double>       scales;
      for (Eigen::Index i = 0; i < hessian.rows(); ++i)
        if (const OperatorPolynomial &e = energies[i]; e.degree() == 0)
          local.push_back(i);
        else if (e.coefficient(e.degree()) > 0)
          {
            stiff.push_back(i);
            scales.push_back(1 / std::sqrt(e.coefficient(e.degree())));
          }
      if (stiff.empty() || !hessian.allFinite())
        return 0;

      // A field without a gradient energy follows the others at each point.
      Eigen::MatrixXd reduced = hessian(stiff, stiff);
      if (const Eigen::LLT<Eigen::MatrixXd> factors(hessian(local, local));
          !local.empty() && factors.info() == Eigen::Success)
        reduced -= hessian(stiff, local) * factors.solve(hessian(local, stiff));

      // The softest mix of the fields is the one that counts if all energies are
      // multiples of k2.
      const Eigen::VectorXd scale = Eigen::VectorXd::Map(scales.data(), reduced.rows());
      const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(
        scale.asDiagonal() * reduced * scale.asDiagonal());
      OperatorPolynomial of_mix({eigen.eigenvalues()[0]});
      double             k2 = 0;
      for (Eigen::Index i = 0; i < reduced.rows(); ++i)
        {
          of_mix = of_mix + energies[stiff[i]] *
                              std::pow(scale[i] * eigen.eigenvectors()(i, 0), 2);
          k2 = std::max(k2, greatest_root(energies[stiff[i]] + reduced(i, i)));
        }
      return std::max(k2, greatest_root(of_mix));
    }
  } // namespace

  Landscape::Landscape(const Formula &potential, const std::vector<Equation> &equations)
    : amplitudes(equations.size())
    , half_widths(equations.size())
  {
    // A uniform state also has the least of its linear energy, and a uniform slope that
    // of k2.
    Formula                         uniform = potential;
    std::vector<OperatorPolynomial> rests;
    for (std::size_t i = 0; i < equations.size(); ++i)
      {
        const OperatorPolynomial &e        = equations[i].linear_energy;
        const double              constant = e.least_from(0),
                     kappa = e.degree() == 1 && equations[i].has_gradient_energy ?
                               e.coefficient(1) :
                               0;
        rests.push_back(e + OperatorPolynomial({-constant, -kappa}));
        for (std::size_t component = 0; component < n_components; ++component)
          if (const Formula v = formula_of(field_variable(i, component));
              component == 0 || potential.uses(field_variable(i, component)))
            uniform =
              uniform +
              formula_of((component == 0 ?
                            constant + equations[i].quadratic_moved_into_potential :
                            kappa) /
                         2) *
                (v * v);
      }
    const TypedGradient                phi(uniform, equations.size());
    const std::vector<Eigen::VectorXd> wells = find_wells(phi);
    const std::vector<Eigen::VectorXd> ends  = path_ends(wells, phi.size());
    const Eigen::MatrixXd              paths = paths_between(ends);

    const auto n = static_cast<Eigen::Index>(equations.size());
    for (Eigen::Index i = 0; i < n; ++i)
      for (const Eigen::VectorXd &well : wells)
        {
          amplitudes[i] = std::max(amplitudes[i], std::abs(well[i]));
          for (const Eigen::VectorXd &other : wells)
            half_widths[i] = std::max(half_widths[i], (well[i] - other[i]) / 2);
        }
    const Eigen::VectorXd between =
      paths.row(std::min<Eigen::Index>(3, paths.rows() - 1));
    probe.assign(between.begin(), between.begin() + n);

    least = wells.empty() ? 0 : phi.evaluate(wells[0].transpose(), {})(0);
    for (std::size_t a = 1; a < ends.size(); ++a)
      for (std::size_t b = 0; b < a; ++b)
        barrier = std::max(barrier, barrier_between(phi, least, ends[a], ends[b]));

    const std::vector<Eigen::MatrixXd> rows =
      phi.hessians(paths, paths.cwiseAbs().colwise().maxCoeff(), {});
    for (Eigen::Index state = 0; state < paths.rows(); ++state)
      {
        std::vector<double> softest(n, HUGE_VAL);
        for (Eigen::Index j = n; j < phi.size(); ++j)
          softest[phi.coordinates[j].field] =
            std::fmin(softest[phi.coordinates[j].field], rows[j](state, j));
        std::vector<OperatorPolynomial> energies = rests;
        for (Eigen::Index i = 0; i < n; ++i)
          energies[i] = energies[i] + OperatorPolynomial(
                                        {0, std::isfinite(softest[i]) ? softest[i] : 0});
        greatest_growing_k2 =
          std::max(greatest_growing_k2,
                   growing_k2(Eigen::MatrixXd::NullaryExpr(
                                n,
                                n,
                                [&](const Eigen::Index i, const Eigen::Index j) {
                                  return rows[i](state, j);
                                }),
                              energies));
      }
  }

  double
  typical_gradient_curvature(const Formula               &potential,
                             const std::vector<Equation> &equations,
                             const std::size_t            field)
  {
    const TypedGradient phi(potential, equations.size());
    const auto          n      = static_cast<Eigen::Index>(equations.size());
    Eigen::MatrixXd     states = scattered_states(phi.size());
    states.leftCols(n)         = states.leftCols(n).cwiseMax(-1).cwiseMin(1);
    states.rightCols(phi.size() - n).rowwise().normalize();

    const std::vector<Eigen::MatrixXd> rows =
      phi.hessians(states, Eigen::VectorXd::Ones(phi.size()), {});
    double sum = 0, count = 0;
    for (Eigen::Index j = n; j < phi.size(); ++j)
      for (const double curvature : rows[j].col(j))
        if (phi.coordinates[j].field == field && std::isfinite(curvature))
          {
            sum += curvature;
            ++count;
          }
    return sum / count;
  }
} // namespace savdg::internal
