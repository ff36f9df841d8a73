#include <savdg/base/memory.h>
#include <savdg/solver/backend_kind.h>
#include <savdg/solver/operator_l.h>
#include <savdg/space/form/matrices.h>

#include <Eigen/Cholesky>
#include <Eigen/SparseCore>

namespace savdg::internal
{
  namespace
  {
    using LocalSparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

    void
    append_lower_triangle(const Eigen::MatrixXd &block,
                          const Eigen::Index     first,
                          LocalSparseMatrix     &matrix)
    {
      for (Eigen::Index i = 0; i < block.rows(); ++i)
        {
          matrix.startVec(first + i);
          for (Eigen::Index j = 0; j <= i; ++j)
            if (block(i, j) != 0)
              matrix.insertBack(first + i, first + j) = block(i, j);
        }
    }

    /**
     * The paper's solver, on the Trilinos matrices M and A. The other back ends are
     * tested against it.
     *
     * With the Cholesky factors M = C C^T, the function with coefficients u has the
     * orthonormal coordinates C^T u. M couples no two cells, so C is local to each rank.
     * CG on I + sigma L^2 in these coordinates is CG on M + sigma A M^-1 A,
     * preconditioned by M^-1. It takes O(sqrt(sigma)/h^2) iterations.
     */
    class CgBackend : public Backend
    {
    public:
      /** It applies the matrices as they are, so it takes any form and any equation. */
      static std::optional<std::string>
      unmet_need(const LinearProblem &)
      {
        return std::nullopt;
      }

      /** The matrices, at the peak of their assembly. */
      static double
      bytes(const LinearProblem &problem)
      {
        constexpr double bytes_per_row = 400, bytes_per_entry = 27;
        const Element   &element = problem.element;
        const bool       is_sparse_in_blocks =
          problem.is_lattice && !problem.form.has_added_terms();
        const double row_length =
          (2 * element.dim + 1) *
          (is_sparse_in_blocks ? element.degree + 1 : element.dofs_per_cell());
        return problem.unknowns() * (bytes_per_row + bytes_per_entry * row_length);
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<CgBackend>(input);
      }

      explicit CgBackend(const BackendInput &input)
        : space(input.space)
        , l(space, input.problem.form, *this)
        , iteration(input.iteration)
        , inverse_mass_factor(space.n_owned_dofs(), space.n_owned_dofs())
        , moments_of_image(DofMoments::zero(space.n_owned_dofs()))
      {
        cell_layout = CellLayout::of_dofs(space);
        iterates    = true;
        space.assemble(input.problem.form, matrices);
        return_freed_memory();

        const Eigen::Index    n        = space.dofs_per_cell;
        const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(n, n);
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          append_lower_triangle(
            cell_block(matrices.mass, cell, n).llt().matrixL().solve(identity),
            cell * n,
            inverse_mass_factor);
        inverse_mass_factor.finalize();
      }

      std::unique_ptr<Inverse>
      invert(const OperatorPolynomial &p) override
      {
        return std::make_unique<KrylovInverse>(*this, p);
      }

      void
      apply_laplacian(const Field &u, const double shift, Field &result) override
      {
        Assert(&u != &result, dealii::ExcInternalError());
        AssertDimension(u.size(), space.n_owned_dofs());
        coefficients_of_u.entries.noalias() = inverse_mass_factor.transpose() * u.entries;
        multiply(matrices.form.trilinos_matrix(),
                 coefficients_of_u.entries,
                 moments_of_image.entries);
        result.entries.noalias() = inverse_mass_factor * moments_of_image.entries;
        result -= shift * u;
      }

      void
      project(const CellMoments &moments, Field &projection) override
      {
        projection.entries.noalias() = inverse_mass_factor * moments.entries;
      }

      void
      expand(const Field &u, CellCoefficients &coefficients) override
      {
        coefficients.entries.noalias() = inverse_mass_factor.transpose() * u.entries;
      }

    private:
      class KrylovInverse : public Inverse
      {
      public:
        KrylovInverse(CgBackend &backend, OperatorPolynomial p)
          : backend(backend)
          , p(std::move(p))
        {
        }

        /** MINRES stands in if p(D) may be indefinite. */
        void
        solve(const std::vector<Solve> &solves) override
        {
          const KrylovSolver solver{p.least_from(0) > 0 ? Krylov::cg : Krylov::minres,
                                    backend.iteration,
                                    backend.space.comm};
          const LinearMap system = [&](const ConstVectorView &in, VectorView out) {
            out = backend.l.apply(p, Field(in)).entries;
          };
          unsigned int &most = backend.effort.most_iterations;
          for (const Solve &one : solves)
            {
              one.solution = Field::zero(one.rhs.size());
              most         = std::max(
                most, solver.solve(system, {}, one.rhs.entries, one.solution.entries));
            }
        }

        void
        precondition(const Solve &one) override
        {
          one.solution = one.rhs;
        }

      private:
        CgBackend         &backend;
        OperatorPolynomial p;
      };

      const Space      &space;
      OperatorL         l;
      IterationSettings iteration;
      Matrices          matrices;
      LocalSparseMatrix inverse_mass_factor;

      // Work space.
      DofCoefficients coefficients_of_u;
      DofMoments      moments_of_image;
    };

    const bool cg_added = register_kind(
      Method::cg,
      BackendKind{
        CgBackend::unmet_need, CgBackend::bytes, CgBackend::make, most_rows_in_epetra});
  } // namespace
} // namespace savdg::internal
