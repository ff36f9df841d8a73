#include <savdg/solver/backend_kind.h>
#include <savdg/solver/transform/box_transform.h>

#include <Eigen/Eigenvalues>

namespace savdg::internal
{
  namespace
  {
    class DiagonalInverse : public Inverse
    {
    public:
      DiagonalInverse(OperatorPolynomial p, const Eigen::VectorXd &eigenvalues)
        : p(std::move(p))
        , eigenvalues(eigenvalues)
      {
      }

      void
      solve(const std::vector<Solve> &solves) override
      {
        Eigen::VectorXd diagonal;
        p.at(eigenvalues, -1).evaluate(diagonal);
        for (const Solve &one : solves)
          one.solution = one.rhs.times(diagonal);
      }

      Eigen::VectorXd
      squared_norms(const std::vector<Combination> &combinations) override
      {
        return internal::squared_norms(combinations, p.at(eigenvalues, -2)).row(1);
      }

    private:
      OperatorPolynomial     p;
      const Eigen::VectorXd &eigenvalues;
    };

    /** Works in the eigenvectors of D on a lattice, where a solve is a division. */
    class TransformBackend : public Backend
    {
    public:
      TransformBackend(const Space               &space,
                       const Form                &form,
                       const Lattice             &lattice,
                       const LineTransform::Basis basis)
        : box(space, lattice, form.penalty, basis)
      {
        Assert(form.user_terms.empty(), dealii::ExcInternalError());
        cell_layout = std::move(box.pencils.layout);
        map         = std::make_shared<Pencils>(box.pencils);
      }

      std::unique_ptr<Inverse>
      invert(const OperatorPolynomial &p) override
      {
        return std::make_unique<DiagonalInverse>(p, spectrum);
      }

      void
      apply_laplacian(const Field &u, const double shift, Field &result) override
      {
        AssertDimension(u.size(), spectrum.size());
        result = u.times((spectrum.array() - shift).matrix());
      }

      const Eigen::VectorXd *
      eigenvalues() const override
      {
        return &spectrum;
      }

    protected:
      BoxTransform    box;
      Eigen::VectorXd spectrum;
    };

    /** For DGQ, D is the Kronecker sum of the 1D operators. */
    class DgqTransform : public TransformBackend
    {
    public:
      DgqTransform(const Space &space, const Form &form, const Lattice &lattice)
        : TransformBackend(space, form, lattice, LineTransform::Basis::eigenvectors)
      {
        const std::size_t p  = space.element.degree + 1;
        const bool has_waves = box.n_waves[0] * box.n_waves[1] * box.n_waves[2] > 0;
        spectrum             = Eigen::VectorXd::Zero(has_waves ? 1 : 0);
        for (unsigned int d = 0; d < space.element.dim; ++d)
          {
            const Eigen::VectorXd own = box.directions[d].eigenvalues.segment(
              box.first_wave[d] * p, box.n_waves[d] * p);
            const Eigen::MatrixXd sums =
              spectrum.replicate(1, own.size()).rowwise() + own.transpose();
            resize_on_large_pages(spectrum, sums.size());
            spectrum = sums.reshaped();
          }
      }

      void
      project(const CellMoments &moments, Field &projection) override
      {
        box.forward(moments, projection.entries);
      }

      void
      expand(const Field &u, CellCoefficients &coefficients) override
      {
        box.backward(u.entries, coefficients);
      }
    };

    /** DGP has a part of that sum, so each wave vector needs eigenvectors of its own. */
    class DgpTransform : public TransformBackend
    {
    public:
      DgpTransform(const Space &space, const Form &form, const Lattice &lattice)
        : TransformBackend(space, form, lattice, LineTransform::Basis::legendre)
        , n(space.dofs_per_cell)
      {
        const Element          &element = space.element;
        const std::vector<Mode> modes   = element.modes();
        const std::size_t       p       = element.degree + 1;
        const auto             &waves   = box.n_waves;
        const auto              offset =
          [&](const std::size_t x, const std::size_t y, const std::size_t z) {
            return x + waves[0] * p * (y + waves[1] * p * z);
          };
        for (const Mode &mode : modes)
          mode_offsets.push_back(offset(mode[0], mode[1], mode[2]));

        const auto n_waves = static_cast<Eigen::Index>(waves[0] * waves[1] * waves[2]);
        n_tensor_entries = n_waves * static_cast<Eigen::Index>(cell_layout.modes.size());
        spectrum.resize(n_waves * n);
        eigenvectors.resize(n, n_waves * n);
        for (Eigen::Index number = 0; number < n_waves; ++number)
          {
            const std::array<std::size_t, 3> wave = {number % waves[0],
                                                     number / waves[0] % waves[1],
                                                     number / waves[0] / waves[1]};
            wave_offsets.push_back(p * offset(wave[0], wave[1], wave[2]));
            const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(
              block(modes, wave));
            spectrum.segment(number * n, n)        = eigen.eigenvalues();
            eigenvectors.middleCols(number * n, n) = eigen.eigenvectors();
          }
      }

      void
      project(const CellMoments &moments, Field &projection) override
      {
        box.forward(moments, tensor);
        projection.entries.resize(spectrum.size());
        Eigen::VectorXd wave(n);
        for (Eigen::Index first = 0; first < projection.size(); first += n)
          {
            for (Eigen::Index j = 0; j < n; ++j)
              wave[j] = entry(first / n, j);
            projection.entries.segment(first, n) =
              eigenvectors.middleCols(first, n).transpose().lazyProduct(wave);
          }
      }

      void
      expand(const Field &u, CellCoefficients &coefficients) override
      {
        tensor.setZero(n_tensor_entries);
        Eigen::VectorXd wave(n);
        for (Eigen::Index first = 0; first < u.size(); first += n)
          {
            wave =
              eigenvectors.middleCols(first, n).lazyProduct(u.entries.segment(first, n));
            for (Eigen::Index j = 0; j < n; ++j)
              entry(first / n, j) = wave[j];
          }
        box.backward(tensor, coefficients);
      }

    private:
      Eigen::MatrixXd
      block(const std::vector<Mode> &modes, const std::array<std::size_t, 3> &wave) const
      {
        Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(n, n);
        for (unsigned int d = 0; d < box.directions.size(); ++d)
          {
            const Eigen::MatrixXd line =
              box.directions[d].block(box.first_wave[d] + wave[d]);
            for (Eigen::Index i = 0; i < n; ++i)
              for (Eigen::Index j = 0; j < n; ++j)
                if (modes[i][(d + 1) % 3] == modes[j][(d + 1) % 3] &&
                    modes[i][(d + 2) % 3] == modes[j][(d + 2) % 3])
                  sum(i, j) += line(modes[i][d], modes[j][d]);
          }
        return sum;
      }

      double &
      entry(const Eigen::Index wave, const Eigen::Index mode)
      {
        return tensor.data()[wave_offsets[wave] + mode_offsets[mode]];
      }

      Eigen::Index             n;
      Eigen::Index             n_tensor_entries = 0;
      std::vector<std::size_t> wave_offsets;
      std::vector<std::size_t> mode_offsets;
      Eigen::MatrixXd          eigenvectors;
      Eigen::VectorXd          tensor;
    };

    /**
     * It assembles one line of cells in each direction, and so would not see added terms.
     */
    std::optional<std::string>
    unmet_need(const LinearProblem &problem)
    {
      if (!problem.is_lattice)
        return "a box of equal cells";
      if (problem.has_walls_without_waves)
        return "walls that are not clamped, and of one kind in each direction";
      if (!problem.form.user_terms.empty())
        return "a form without added terms";
      return std::nullopt;
    }

    double
    bytes(const LinearProblem &problem)
    {
      const bool stores_eigenvectors = problem.element.family == Family::dgp;
      return stores_eigenvectors ?
               problem.unknowns() * problem.element.dofs_per_cell() * sizeof(double) :
               0;
    }

    std::unique_ptr<Backend>
    make(const BackendInput &input)
    {
      if (input.space.element.family == Family::dgq)
        return std::make_unique<DgqTransform>(
          input.space, input.problem.form, *input.lattice);
      return std::make_unique<DgpTransform>(
        input.space, input.problem.form, *input.lattice);
    }

    const bool transform_added =
      register_kind(Method::transform, BackendKind{unmet_need, bytes, make});
  } // namespace
} // namespace savdg::internal
