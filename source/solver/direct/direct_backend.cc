#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/direct/mumps.h>
#include <savdg/solver/methods.h>

#include <list>

namespace savdg::internal
{
  namespace
  {
    /**
     * With s = sqrt(sigma), R f = Re (M + i s A)^-1 M f. That matrix is complex symmetric
     * and has the sparsity of A, where M + sigma A M^-1 A would reach two cells far.
     */
    class DirectBackend : public AssembledBackend
    {
    public:
      DirectBackend(const Space &space, const Form &form, const unsigned int capacity)
        : AssembledBackend(space, form)
        , capacity(capacity)
      {
      }

      void
      prepare(const double sigma) override
      {
        factors_for(sigma);
      }

      void
      apply_resolvent(const double sigma, const std::vector<Solve> &solves) override
      {
        columns.resize(space.n_owned_dofs(), static_cast<Eigen::Index>(solves.size()));
        for (Eigen::Index i = 0; i < columns.cols(); ++i)
          columns.col(i).noalias() = mass_factor * solves[i].rhs;
        columns = factors_for(sigma).solve(columns, effort.seconds_in_mumps);
        for (Eigen::Index i = 0; i < columns.cols(); ++i)
          solves[i].solution.noalias() = mass_factor.transpose() * columns.col(i);
      }

    private:
      MumpsFactors &
      factors_for(const double sigma)
      {
        const auto found =
          std::find_if(stored.begin(), stored.end(), [&](const auto &entry) {
            return entry.first == sigma;
          });
        if (found != stored.end())
          stored.splice(stored.begin(), stored, found);
        else
          {
            if (stored.size() == capacity)
              stored.pop_back();
            stored.emplace_front(
              sigma,
              std::make_unique<MumpsFactors>(entries_for(sigma),
                                             space.n_owned_dofs(),
                                             static_cast<int>(space.dofs_per_cell),
                                             ordering(),
                                             space.comm));
            ++effort.factorizations;
          }
        return *stored.front().second;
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
      entries_for(const double sigma) const
      {
        SymmetricEntries entries;
        const auto       add = [&](const dealii::TrilinosWrappers::SparseMatrix &matrix,
                             const std::complex<double>                    factor) {
          for_each_entry(matrix,
                         0,
                         space.n_owned_dofs(),
                         [&](const int row, const int column, const double value) {
                           if (column > row)
                             return;
                           entries.rows.push_back(row + 1);
                           entries.columns.push_back(column + 1);
                           entries.values.push_back(factor * value);
                         });
        };
        add(matrices.mass, 1);
        add(matrices.form, {0, std::sqrt(sigma)});
        return entries;
      }

      unsigned int capacity;

      /** By sigma, the last used first. */
      std::list<std::pair<double, std::unique_ptr<MumpsFactors>>> stored;
      Eigen::MatrixXd                                             columns;
    };
  } // namespace

  std::unique_ptr<Backend>
  make_direct_backend(const Space       &space,
                      const Form        &form,
                      const unsigned int stored_factorizations)
  {
    return std::make_unique<DirectBackend>(space, form, stored_factorizations);
  }
} // namespace savdg::internal
