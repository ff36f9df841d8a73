#include <savdg/base/parallel/collective.h>
#include <savdg/space/integrals.h>
#include <savdg/time/stage/conservation.h>

namespace savdg::internal
{
  namespace
  {
    /** The rounding of the function 1, relative to the largest numbers at hand. */
    constexpr double rounding_of_one = 1e-13;

    Field
    function_one(const Space &space, Backend &backend)
    {
      DofCoefficients constant = DofCoefficients::zero(space.n_owned_dofs());
      space.by_cell(constant).row(0).setOnes();
      return backend.projection_of(moments_of(space, constant));
    }
  } // namespace

  bool
  leaks(const Space &space, Backend &backend)
  {
    const auto magnification = [&](const Field &u) {
      Field d_u;
      backend.apply_laplacian(u, 0, d_u);
      const auto [after, before] =
        sum_over_ranks(std::array{d_u.squared_norm(), u.squared_norm()}, space.comm);
      return std::sqrt(after / before);
    };

    // A rough function shows the norm of D, and so what its rounding can amount to.
    const Field  one = function_one(space, backend);
    const Field  rough(Eigen::VectorXd::NullaryExpr(
      one.size(), [](const Eigen::Index i) { return i % 3 == 0 ? 1. : -0.5; }));
    const double norm_of_d = magnification(rough);
    return magnification(one) > rounding_of_one * norm_of_d;
  }

  Conservation::Conservation(const Space &space, Backend &backend)
    : comm(space.comm)
  {
    const Field dense = function_one(space, backend);
    one = dense.entries.sparseView(std::sqrt(space.measure), rounding_of_one);

    // Eigen's sparse squaredNorm() refuses the empty vector of a rank without cells.
    measure        = sum_over_ranks(one.coeffs().square().sum(), comm);
    is_on_one_rank = sum_over_ranks(one.nonZeros() > 0 ? 1. : 0., comm) == 1;
  }

  double
  Conservation::integral_of(const Field &u) const
  {
    return sum_over_ranks(own_integral_of(u), comm);
  }

  double
  Conservation::own_integral_of(const Field &u) const
  {
    long double sum = 0;
    for (Eigen::SparseVector<double>::InnerIterator entry(one); entry; ++entry)
      sum += entry.value() * u.entries[entry.index()];
    return static_cast<double>(sum);
  }

  void
  Conservation::set_mass(const Stage       &stage,
                         const FieldLevels &v,
                         const bool         is_forced) const
  {
    v[0].mass =
      affine_combination(stage.base, [&](const unsigned int age) { return v[age].mass; });
    if (!is_forced)
      return;
    double source = 0;
    for (const auto &[age, weight] : stage.solution().terms)
      if (v[age].force.size() > 0)
        source += weight * own_integral_of(v[age].force);
    v[0].mass += stage.tau / stage.implicitness * sum_over_ranks(source, comm);
  }

  void
  Conservation::enforce(Field &u, const double integral) const
  {
    u.entries +=
      (integral - (is_on_one_rank ? own_integral_of(u) : integral_of(u))) / measure * one;
  }
} // namespace savdg::internal
