#include <savdg/base/memory.h>
#include <savdg/solver/assembled_backend.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  namespace
  {
    void
    append_block(const Eigen::MatrixXd                        &block,
                 const Eigen::Index                            first,
                 Eigen::SparseMatrix<double, Eigen::RowMajor> &matrix)
    {
      for (Eigen::Index i = 0; i < block.rows(); ++i)
        {
          matrix.startVec(first + i);
          for (Eigen::Index j = 0; j <= i; ++j)
            if (block(i, j) != 0)
              matrix.insertBack(first + i, first + j) = block(i, j);
        }
    }
  } // namespace

  AssembledBackend::AssembledBackend(const Space &space, const Form &form)
    : space(space)
    , mass_factor(space.n_owned_dofs(), space.n_owned_dofs())
    , inverse_mass_factor(space.n_owned_dofs(), space.n_owned_dofs())
    , moments_of_image(DofValues::zero(space.n_owned_dofs()))
  {
    cell_layout = CellLayout::of_dofs(space);
    space.assemble(form, matrices);
    return_freed_memory();

    const Eigen::Index    n        = space.dofs_per_cell;
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(n, n);
    for (Eigen::Index first = 0; first < space.n_owned_dofs(); first += n)
      {
        const Eigen::LLT<Eigen::MatrixXd> cholesky(
          cell_block(matrices.mass, first / n, n));
        append_block(cholesky.matrixL(), first, mass_factor);
        append_block(cholesky.matrixL().solve(identity), first, inverse_mass_factor);
      }
    mass_factor.finalize();
    inverse_mass_factor.finalize();
  }

  double
  AssembledBackend::matrix_bytes(const LinearProblem &problem)
  {
    constexpr double bytes_per_row = 400, bytes_per_entry = 27;
    const Element   &element = problem.element;
    const bool       is_sparse_in_blocks =
      problem.is_lattice && problem.form.added_terms.empty();
    const double row_length =
      (2 * element.dim + 1) *
      (is_sparse_in_blocks ? element.degree + 1 : element.dofs_per_cell());
    return problem.unknowns() * (bytes_per_row + bytes_per_entry * row_length);
  }

  void
  AssembledBackend::apply_laplacian(const Field &u, const double shift, Field &result)
  {
    Assert(&u != &result, dealii::ExcInternalError());
    AssertDimension(u.size(), space.n_owned_dofs());
    coefficients_of_u.entries.noalias() = inverse_mass_factor.transpose() * u.entries;
    multiply(matrices.form, coefficients_of_u.entries, moments_of_image.entries);
    result.entries.noalias() = inverse_mass_factor * moments_of_image.entries;
    result -= shift * u;
  }

  void
  AssembledBackend::project(const CellField &moments, Field &projection)
  {
    projection.entries.noalias() = inverse_mass_factor * moments.entries;
  }

  void
  AssembledBackend::expand(const Field &u, CellField &coefficients)
  {
    coefficients.entries.noalias() = inverse_mass_factor.transpose() * u.entries;
  }

  void
  AssembledBackend::solve_without_preconditioner(const OperatorPolynomial &p,
                                                 const std::vector<Solve> &solves,
                                                 const IterationSettings  &iteration)
  {
    const KrylovSolver solver{
      p.least_from(0) > 0 ? Krylov::cg : Krylov::minres, iteration, space.comm};
    const LinearMap system = [&](const ConstVectorView &in, VectorView out) {
      out = apply(p, Field(in)).entries;
    };
    for (const Solve &one : solves)
      {
        one.solution = Field::zero(one.rhs.size());
        effort.most_iterations =
          std::max(effort.most_iterations,
                   solver.solve(system, {}, one.rhs.entries, one.solution.entries));
      }
  }
} // namespace savdg::internal
