#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/direct/mumps.h>

#include <list>

namespace savdg::internal
{
  namespace
  {
    /**
     * Inverts a polynomial factor by factor, with one matrix for each. With X = (D -
     * c)/w, (I + X^2)^-1 f is the real part of (M + i (A - c M)/w)^-1 M f. That matrix is
     * complex symmetric and has the sparsity of A, where one for I + X^2 would reach two
     * cells far.
     */
    class DirectBackend : public AssembledBackend
    {
    public:
      /** It factors the matrices as they are, so it takes any form and any equation. */
      static std::optional<std::string>
      unmet_need(const LinearProblem &)
      {
        return std::nullopt;
      }

      static double
      bytes(const LinearProblem &problem)
      {
        // The entries in the factors of a nested dissection, whose separators are one
        // cell wide.
        const double cells = problem.cells;
        const double blocks =
          std::array{4 * cells,
                     1.8 * cells * std::log2(cells + 1),
                     8 * std::pow(cells, 4. / 3)}[problem.element.dim - 1];
        constexpr double   bytes_per_entry = 24;
        const unsigned int n_matrices      = problem.equation.has_paper_form() ?
                                               1 :
                                               problem.equation.stage_operator(1, 0).degree();
        return matrix_bytes(problem) + n_matrices * bytes_per_entry * blocks *
                                         std::pow(problem.element.dofs_per_cell(), 2);
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<DirectBackend>(input);
      }

      explicit DirectBackend(const BackendInput &input)
        : AssembledBackend(input.space, input.problem.form)
        , capacity(input.stored_factorizations)
      {
      }

      void
      prepare(const OperatorPolynomial &p) override
      {
        inverse_of(p);
      }

      void
      solve(const OperatorPolynomial &p, const std::vector<Solve> &solves) override
      {
        const Inverse &inverse = inverse_of(p);
        for (const Solve &one : solves)
          one.solution = 1 / inverse.scale * one.rhs;

        columns.resize(space.n_owned_dofs(), static_cast<Eigen::Index>(solves.size()));
        for (const std::unique_ptr<MumpsFactors> &matrix : inverse.matrices)
          {
            for (Eigen::Index i = 0; i < columns.cols(); ++i)
              columns.col(i).noalias() = mass_factor * solves[i].solution.entries;
            columns = matrix->solve(columns, effort.seconds_in_mumps);
            for (Eigen::Index i = 0; i < columns.cols(); ++i)
              solves[i].solution.entries.noalias() =
                mass_factor.transpose() * columns.col(i);
          }
      }

    private:
      struct Inverse
      {
        OperatorPolynomial                         polynomial;
        double                                     scale;
        std::vector<std::unique_ptr<MumpsFactors>> matrices = {};
      };

      const Inverse &
      inverse_of(const OperatorPolynomial &p)
      {
        const auto found =
          std::find_if(stored.begin(), stored.end(), [&](const Inverse &known) {
            return known.polynomial == p;
          });
        if (found != stored.end())
          {
            stored.splice(stored.begin(), stored, found);
            return stored.front();
          }

        if (stored.size() == capacity)
          stored.pop_back();
        const auto [scale, factors] = p.factorize();
        Inverse inverse{p, scale};
        for (const OperatorPolynomial::Factor &factor : factors)
          {
            inverse.matrices.push_back(
              std::make_unique<MumpsFactors>(entries_for(factor),
                                             space.n_owned_dofs(),
                                             static_cast<int>(space.dofs_per_cell),
                                             ordering(),
                                             space.comm));
            ++effort.factorizations;
          }
        return stored.emplace_front(std::move(inverse));
      }

      /**
       * PORD fills a tenth less in 2D, but up to a fifth more in 3D, and aborts on tiny
       * graphs.
       */
      Ordering
      ordering() const
      {
        return space.element.dim == 2 && space.n_cells > 500 ? Ordering::pord :
                                                               Ordering::minimum_fill;
      }

      SymmetricEntries
      entries_for(const OperatorPolynomial::Factor &factor) const
      {
        SymmetricEntries entries;
        const auto       add = [&](const dealii::TrilinosWrappers::SparseMatrix &matrix,
                             const std::complex<double>                    weight) {
          for_each_entry(matrix,
                         0,
                         space.n_owned_dofs(),
                         [&](const int row, const int column, const double value) {
                           if (column > row)
                             return;
                           entries.rows.push_back(row + 1);
                           entries.columns.push_back(column + 1);
                           entries.values.push_back(weight * value);
                         });
        };
        const std::complex<double> of_form =
          factor.is_quadratic() ? std::complex<double>(0, 1 / factor.width) : 1;
        add(matrices.mass, (factor.is_quadratic() ? 1. : 0.) - factor.center * of_form);
        add(matrices.form, of_form);
        return entries;
      }

      unsigned int capacity;

      /** The last used comes first. */
      std::list<Inverse> stored;
      Eigen::MatrixXd    columns;
    };

    const bool direct_added =
      add_backend(Method::direct,
                  {DirectBackend::unmet_need, DirectBackend::bytes, DirectBackend::make});
  } // namespace
} // namespace savdg::internal
