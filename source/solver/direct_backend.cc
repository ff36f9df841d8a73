#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/methods.h>
#include <savdg/solver/mumps.h>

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
      using AssembledBackend::AssembledBackend;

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
          columns.col(i) = mass_factor * solves[i].rhs;
        factors_for(sigma).solve(columns);
        for (Eigen::Index i = 0; i < columns.cols(); ++i)
          solves[i].solution.noalias() = mass_factor.transpose() * columns.col(i).real();
      }

    private:
      MumpsFactors &
      factors_for(const double sigma)
      {
        if (!factors || sigma != factored_sigma)
          {
            factors.reset();
            factors = std::make_unique<MumpsFactors>(
              entries_for(sigma), space.n_owned_dofs(), space.comm);
            factored_sigma = sigma;
          }
        return *factors;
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

      std::unique_ptr<MumpsFactors> factors;
      double                        factored_sigma = 0;
      Eigen::MatrixXcd              columns;
    };
  } // namespace

  std::unique_ptr<Backend>
  make_direct_backend(const Space &space, const Form &form)
  {
    return std::make_unique<DirectBackend>(space, form);
  }
} // namespace savdg::internal
