#include <savdg/base/dense.h>
#include <savdg/solver/direct/clamped_system.h>
#include <savdg/solver/direct/condensation.h>
#include <savdg/solver/direct/interface_system.h>
#include <savdg/solver/matrix_free/point_backend.h>

#include <list>

namespace savdg::internal
{
  namespace
  {
    /**
     * Factors A - root M. Each rank condenses its own cells, and MUMPS solves for what
     * lies between the ranks.
     */
    class DirectBackend : public PointBackend
    {
    public:
      /** It factors what the workers assemble, so it takes any form and any equation. */
      static std::optional<std::string>
      unmet_need(const LinearProblem &)
      {
        return std::nullopt;
      }

      static double
      bytes(const LinearProblem &problem)
      {
        // The unknowns that part two cells: two layers of nodes, or else one whole cell.
        const Element &element = problem.element;
        const double   n = element.dofs_per_cell(), cells = problem.cells;
        const double   separator =
          element.family == Family::dgq ? 2 * n / (element.degree + 1) : n;

        // The entries in the factors of a nested dissection, and in the fronts at work.
        // In 3D the borders between ranks are much longer than the best separators.
        const double detour = element.dim == 3 && problem.n_ranks > 1 ? 1.8 : 1;
        const double blocks =
          detour * std::array{4 * cells,
                              3.4 * cells * std::log2(cells + 1),
                              17 * std::pow(cells, 4. / 3)}[element.dim - 1];
        const double     in_shares      = cells * n * (n + element.dim * separator);
        constexpr double bytes_per_cell = 1000;
        return shared_bytes(problem) + cells * bytes_per_cell +
               sizeof(double) * in_shares +
               (problem.form.has(Wall::clamped) ? 4 : 1) * problem.n_systems() *
                 sizeof(Complex) * (in_shares / 2 + blocks * separator * separator);
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<DirectBackend>(input);
      }

      explicit DirectBackend(const BackendInput &input)
        : PointBackend(input, geometry_for(input))
        , shares(space, input.problem.form)
        , clamped(clamped_system(input.problem.form))
        , n_copies(clamped ? 2 : 1)
        , tree(space, clamped ? clamped->shares : shares.cells)
        , interface(tree, n_copies * space.n_owned_dofs(), space.comm)
        , capacity(input.stored_factorizations)
        , shape_values_transposed(shares.shape_values.transpose())
        , root_weights(inverse_root_weights.cwiseInverse())
        , at_points(root_weights)
        , by_shape(space.dofs_per_cell, space.n_owned_cells)
      {
        // What is left over is held as a list of entries, in a copy by MUMPS, and in its
        // fronts.
        constexpr std::size_t bytes_per_entry_left_over = 80;
        const std::size_t     own_bytes =
          sizeof(Complex) * (tree.n_factor_entries + tree.n_waiting_entries +
                             tree.largest_front * tree.largest_front) +
          bytes_per_entry_left_over * triangle_size(tree.left_over.size());
        require_memory(sum_over_ranks(static_cast<double>(own_bytes), space.comm),
                       space.comm);
      }

      void
      prepare(const OperatorPolynomial &p) override
      {
        const auto found =
          std::find_if(stored.begin(), stored.end(), [&](const Inverse &known) {
            return known.polynomial == p;
          });
        if (found != stored.end())
          return stored.splice(stored.begin(), stored, found);

        if (stored.size() == capacity)
          stored.pop_back();
        Inverse inverse{p};
        for (const OperatorPolynomial::Factor &factor : p.factorize().factors)
          inverse.matrices.push_back(factored(root_of(factor)));
        stored.push_front(std::move(inverse));
      }

      /**
       * On fine meshes the penalty of clamped walls costs the factors many digits, which
       * iterative refinement wins back.
       */
      void
      solve(const OperatorPolynomial &p, const std::vector<Solve> &solves) override
      {
        PointBackend::solve(p, solves);
        constexpr int    most_rounds = 4;
        constexpr double negligible = 1e-12, last_needed = 1e-6;
        for (int round = 0; clamped && !stored.front().is_accurate && round < most_rounds;
             ++round)
          {
            const double change        = refine(p, solves);
            stored.front().is_accurate = round == 0 && change > 0 && change < negligible;
            if (change < last_needed)
              break;
          }
      }

    private:
      /** Returns the largest relative change of a solution. */
      double
      refine(const OperatorPolynomial &p, const std::vector<Solve> &solves)
      {
        std::array<Field, 2> residuals, changes;
        std::vector<Solve>   corrections;
        for (std::size_t i = 0; i < solves.size(); ++i)
          {
            residuals[i] = solves[i].rhs - apply_system(p, solves[i].solution);
            corrections.push_back({residuals[i], changes[i]});
          }
        PointBackend::solve(p, corrections);

        double largest = 0;
        for (std::size_t i = 0; i < solves.size(); ++i)
          {
            solves[i].solution += changes[i];
            const auto [change, norm] = sum_over_ranks(
              std::array{changes[i].squared_norm(), solves[i].solution.squared_norm()},
              space.comm);
            largest = std::fmax(largest, std::sqrt(change / norm));
          }
        return largest;
      }

      struct Factored
      {
        Condensation                  condensation;
        std::unique_ptr<MumpsFactors> between_ranks;
      };

      struct Inverse
      {
        OperatorPolynomial    polynomial;
        std::vector<Factored> matrices = {};

        /** Set once a refinement has changed next to nothing. */
        bool is_accurate = false;
      };

      std::optional<ClampedSystem>
      clamped_system(const Form &form)
      {
        if (!form.has(Wall::clamped))
          return std::nullopt;
        return ClampedSystem(space, clamped_walls.emplace(space, form), shares);
      }

      Factored
      factored(const Complex root)
      {
        const Eigen::Index n = space.dofs_per_cell;
        Eigen::MatrixXd    weighted, mass(n, n);
        const auto cell_rows = [&](const std::size_t cell, Eigen::MatrixXcd &rows) {
          weighted = root_weights.col(cell).asDiagonal() * shares.shape_values;
          transposed_product(weighted, weighted, mass);
          rows = shares.cells[cell].rows;
          rows.leftCols(n) -= root * mass;
          if (clamped)
            clamped->double_rows(cell, root, rows);
        };
        Eigen::VectorXcd remainder;
        Condensation     condensation(tree, cell_rows, remainder);
        ++effort.factorizations;
        return {std::move(condensation), interface.factor(std::move(remainder))};
      }

      void
      invert(const unsigned int number,
             const Complex      weight,
             Eigen::MatrixXd   &columns) override
      {
        const auto for_each_unknown = [&](const auto &action) {
          for (Eigen::Index cell = 0; cell < by_shape.cols(); ++cell)
            for (Eigen::Index i = 0; i < by_shape.rows(); ++i)
              action(by_shape(i, cell), values[tree.places[cell][n_copies * i]]);
        };
        const auto by_cell = [&](const Eigen::Index j) {
          return Eigen::MatrixXd::Map(
            columns.col(j).data(), at_points.rows(), at_points.cols());
        };

        values.resize_fast(tree.n_eliminated + tree.left_over.size());
        parts_of(values).setZero();
        for (Eigen::Index j = 0; j < columns.cols(); ++j)
          {
            at_points = root_weights.cwiseProduct(by_cell(j));
            transposed_product(shares.shape_values, at_points, by_shape);
            for_each_unknown(
              [&](const double moment, ComplexPair &value) { value[2 * j] = moment; });
          }

        const double    start  = MPI_Wtime();
        const Factored &matrix = stored.front().matrices[number];
        matrix.condensation.forward(values);
        if (matrix.between_ranks)
          interface.solve(*matrix.between_ranks, values);
        matrix.condensation.backward(values);
        effort.seconds_in_substitution += MPI_Wtime() - start;

        for (Eigen::Index j = 0; j < columns.cols(); ++j)
          {
            const Complex factor = clamped ? 1 : weight;
            for_each_unknown([&](double &coefficient, const ComplexPair &value) {
              coefficient =
                factor.real() * value[2 * j] - factor.imag() * value[2 * j + 1];
            });
            transposed_product(shape_values_transposed, by_shape, at_points);
            by_cell(j) = root_weights.cwiseProduct(at_points);
          }
      }

      SharesOfForm                 shares;
      std::optional<ClampedSystem> clamped;
      Eigen::Index                 n_copies;
      EliminationTree              tree;
      InterfaceSystem              interface;

      /** The last used comes first. */
      std::list<Inverse> stored;
      unsigned int       capacity;

      Eigen::MatrixXd shape_values_transposed, root_weights;

      // Work space.
      Eigen::MatrixXd at_points, by_shape;
      PairVector      values;
    };

    const bool direct_added =
      add_backend(Method::direct,
                  {DirectBackend::unmet_need, DirectBackend::bytes, DirectBackend::make});
  } // namespace
} // namespace savdg::internal
