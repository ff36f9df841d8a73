#include <savdg/base/parallel/collective.h>
#include <savdg/base/registered.h>
#include <savdg/errors.h>
#include <savdg/solver/backend_kind.h>
#include <savdg/solver/cartesian/jacobi_cg.h>
#include <savdg/solver/iterative/forecast.h>

namespace savdg::internal
{
  namespace
  {

    /** The layout in batches of cells, which the Cartesian kernels want. */
    class BatchMap : public DofMap
    {
    public:
      explicit BatchMap(const Space &space)
        : space(space)
      {
      }

      Eigen::Index
      offset_of(const Eigen::Index cell) const
      {
        return cell / cartesian_batch * cartesian_batch * space.dofs_per_cell +
               cell % cartesian_batch;
      }

      CellMoments
      from_dofs(const DofMoments &moments) const override
      {
        const Eigen::Index n_batches =
          (space.n_owned_cells + cartesian_batch - 1) / cartesian_batch;
        CellMoments result =
          CellMoments::zero(n_batches * cartesian_batch * space.dofs_per_cell);
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          result.entries(
            Eigen::seqN(offset_of(cell), space.dofs_per_cell, cartesian_batch)) =
            space.on_cell(moments, cell);
        return result;
      }

      DofCoefficients
      to_dofs(const CellCoefficients &values) const override
      {
        DofCoefficients result(Eigen::VectorXd(space.n_owned_dofs()));
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          space.on_cell(result, cell) = values.entries(
            Eigen::seqN(offset_of(cell), space.dofs_per_cell, cartesian_batch));
        return result;
      }

    private:
      const Space &space;
    };

    /**
     * For boxes that are refined in places. It needs no set-up to speak of, so a new mesh
     * or step size costs little. Its iterations are few if a step spreads u over no more
     * than a cell.
     */
    class CartesianBackend : public Backend
    {
    public:
      static std::optional<std::string>
      unmet_need(const LinearProblem &problem)
      {
        if (!problem.is_lattice && !problem.is_cartesian)
          return "cells that are bricks along the axes";
        if (problem.element.family != Family::dgq)
          return "the element DGQ";
        if (problem.form.has_added_terms() || problem.form.wall_with_term_of_l())
          return "no-flux walls, and a form without added terms";
        // Its single precision cannot invert D, which is singular.
        for (const Equation &equation : problem.equations)
          if (equation.long_range != 0)
            return "a linear energy without 1/k2";
        return problem.form.unmet_need_of_definiteness();
      }

      static double
      bytes(const LinearProblem &problem)
      {
        constexpr double bytes_per_unknown = 150, bytes_in_system = 400,
                         bytes_per_cell = 1500;
        return problem.unknowns() *
                 (bytes_per_unknown + problem.n_systems() * bytes_in_system) +
               problem.cells * bytes_per_cell;
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<CartesianBackend>(input);
      }

      explicit CartesianBackend(const BackendInput &input)
        : comm(input.space.comm)
        , iteration(input.iteration)
        , mesh(input.space, input.problem.form.penalty)
        , modes(input.space.element.degree, input.problem.form.penalty)
        , to_modes(modes.eigenvectors.transpose())
        , cg(mesh, modes)
      {
        iterates           = true;
        const auto batches = std::make_shared<BatchMap>(input.space);
        map                = batches;
        cell_layout        = CellLayout::of_dofs(input.space);
        for (Eigen::Index cell = 0; cell < input.space.n_owned_cells; ++cell)
          cell_layout.cell_offsets[cell] = batches->offset_of(cell);
        for (CellLayout::Entry &mode : cell_layout.modes)
          mode.offset *= cartesian_batch;
      }

      std::unique_ptr<Inverse>
      invert(const OperatorPolynomial &p) override
      {
        return std::make_unique<IteratedInverse>(*this, p);
      }

      void
      apply_laplacian(const Field &u, const double shift, Field &result) override
      {
        AssertDimension(u.size(), cg.laplacian.size());
        result.entries.resize(u.size());
        cg.laplacian.apply(u.entries.data(), shift, result.entries.data());
      }

      void
      project(const CellMoments &moments, Field &projection) override
      {
        change_basis(to_modes, moments.entries, projection.entries);

        // Nobody has set the moments in the spare lanes.
        const Eigen::Index n_spare =
          cg.laplacian.tables.n_batches * cartesian_batch - mesh.widths.cols();
        if (n_spare > 0)
          projection.entries.tail(cg.laplacian.tables.batch_size())
            .reshaped(cartesian_batch, Eigen::AutoSize)
            .bottomRows(n_spare)
            .setZero();
      }

      void
      expand(const Field &u, CellCoefficients &coefficients) override
      {
        change_basis(modes.eigenvectors, u.entries, coefficients.entries);
      }

    private:
      /** Inverts factor by factor, as PointBackend describes. */
      class IteratedInverse : public Inverse
      {
      public:
        IteratedInverse(CartesianBackend &owner, const OperatorPolynomial &p)
          : owner(owner)
          , factorization(p.factorize())
        {
          // Each further solution would cost more than the iterations that it saves.
          constexpr std::size_t n_remembered = 6;
          for (const OperatorPolynomial::Factor &factor : factorization.factors)
            {
              systems.push_back(owner.cg.system_for({factor.center, factor.width}));
              forecasts.push_back(
                {Forecast(n_remembered, owner.comm), Forecast(n_remembered, owner.comm)});
            }
        }

        void
        solve(const std::vector<Solve> &solves) override
        {
          for (std::size_t j = 0; j < solves.size(); ++j)
            {
              Eigen::VectorXd &f = solves[j].solution.entries;
              f                  = 1 / factorization.scale * solves[j].rhs.entries;
              for (std::size_t i = 0; i < systems.size(); ++i)
                owner.invert_factor(
                  systems[i], forecasts[i].at(j), solves[j].allowed_residual, f);
            }
        }

      private:
        CartesianBackend                 &owner;
        OperatorPolynomial::Factorization factorization;
        std::vector<JacobiCg::System>     systems;
        /** For each factor, one for each right-hand side of a stage. */
        std::vector<std::array<Forecast, 2>> forecasts;
      };

      /** Replaces @p f by its product with the inverse of one real factor. */
      void
      invert_factor(const JacobiCg::System &system,
                    Forecast               &forecast,
                    const double            allowed_residual,
                    Eigen::VectorXd        &f)
      {
        const double norm = norm_of_rhs(f, comm), width = system.root.imag();
        if (norm == 0)
          return;
        f *= 1 / norm;
        z.resize(system.inverse_diagonal.size());
        const Forecast::Products products = forecast.guess(f, z);
        effort.most_iterations =
          std::max(effort.most_iterations,
                   cg.solve(system,
                            f,
                            z,
                            iteration.tolerance_for(allowed_residual),
                            iteration.limit.value_or(100'000)));
        forecast.remember(f, products, z);
        f = (width != 0 ? width * norm : norm) * z.tail(f.size());
      }

      void
      change_basis(const Eigen::MatrixXd &matrix,
                   const Eigen::VectorXd &in,
                   Eigen::VectorXd       &out) const
      {
        AssertDimension(in.size(), cg.laplacian.size());
        out.resize(in.size());
        cartesian_kernels().change_basis(
          cg.laplacian.tables, matrix.data(), in.data(), out.data());
      }

      MPI_Comm          comm;
      IterationSettings iteration;
      CartesianMesh     mesh;
      LineModes         modes;
      Eigen::MatrixXd   to_modes;
      JacobiCg          cg;
      Eigen::VectorXd   z;
    };

    const bool cartesian_added = register_kind(Method::cartesian,
                                               BackendKind{CartesianBackend::unmet_need,
                                                           CartesianBackend::bytes,
                                                           CartesianBackend::make});

  } // namespace
} // namespace savdg::internal
