#include <savdg/base/dense.h>
#include <savdg/base/memory.h>
#include <savdg/solver/direct/block_system.h>
#include <savdg/solver/direct/condensation.h>
#include <savdg/solver/direct/shared_fronts.h>
#include <savdg/solver/operator_l.h>
#include <savdg/solver/point_backend.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * Factors A - root M. Each rank condenses its own cells, and then groups of ranks
     * eliminate what lies between them.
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
        const double     n_blocks       = std::array{4 * cells,
                                           3.4 * cells * std::log2(cells + 1),
                                           17 * std::pow(cells, 4. / 3)}[element.dim - 1];
        const double     in_shares      = cells * n * (n + element.dim * separator);
        constexpr double bytes_per_cell = 1000;
        // Each rank holds a few copies of a dense matrix for the border of its cells.
        const double border = 2 * element.dim *
                              std::pow(cells / problem.n_ranks, 1 - 1. / element.dim) *
                              separator,
                     in_borders = 1.5 * (problem.n_ranks - 1) * border * border;
        return shared_bytes(problem) + cells * bytes_per_cell +
               sizeof(double) * in_shares +
               (problem.form.wall_with_term_of_l() ? 4 : 1) * problem.n_systems() *
                 sizeof(Complex) *
                 (in_shares / 2 + n_blocks * separator * separator + in_borders);
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<DirectBackend>(input);
      }

      explicit DirectBackend(const BackendInput &input)
        : PointBackend(input, geometry_for(input))
        , shares(space, input.problem.form)
        , l(space, input.problem.form, *this)
        , blocks(l.has_face_terms ?
                   std::optional(BlockSystem(space, l.face_terms, shares)) :
                   std::nullopt)
        , n_copies(blocks ? 2 : 1)
        , tree(space, blocks ? blocks->shares : shares.cells)
        , groups(rank_groups(tree.left_over, space.comm))

        , shape_values_transposed(shares.shape_values.transpose())
        , root_weights(inverse_root_weights.cwiseInverse())
        , at_points(root_weights)
        , by_shape(space.dofs_per_cell, space.n_owned_cells)
      {
        n_inverses_to_keep = input.stored_factorizations;

        // The estimate that chose this solver knew the number of cells, but not their
        // graph.
        const auto n_entries = static_cast<double>(
          tree.n_factor_entries * input.problem.n_systems() + tree.n_waiting_entries +
          tree.largest_front * tree.largest_front);
        const double needed    = sum_over_ranks(sizeof(Complex) * n_entries +
                                               SharedFronts::own_bytes(groups),
                                             space.comm),
                     available = available_memory(space.comm);
        if (needed > available)
          throw UnfitBackend("the factors of the direct solver need " +
                             memory_text(needed) + " of memory, and the ranks have " +
                             memory_text(available) +
                             "; take fewer cells, the method matrix-free, or multigrid "
                             "with an Interior penalty");
      }

      std::unique_ptr<Inverse>
      invert(const OperatorPolynomial &p) override
      {
        return std::make_unique<FactoredInverse>(*this, p);
      }

    private:
      /** The factors of A - root M for one root. */
      struct Factored
      {
        Condensation condensation;
        SharedFronts between_ranks;
      };

      class FactoredInverse : public FactorwiseInverse
      {
      public:
        FactoredInverse(DirectBackend &owner, const OperatorPolynomial &p)
          : FactorwiseInverse(owner, p)
          , owner(owner)
          , p(p)
          , is_accurate(!owner.blocks)
        {
          for (const OperatorPolynomial::Factor &factor : factorization.factors)
            matrices.push_back(owner.factored(root_of(factor)));
        }

        /**
         * On fine meshes the penalty in a BlockSystem costs the factors many digits,
         * which iterative refinement wins back.
         */
        void
        solve(const std::vector<Solve> &solves) override
        {
          FactorwiseInverse::solve(solves);
          constexpr int    most_rounds = 4;
          constexpr double negligible = 1e-12, last_needed = 1e-6;
          for (int round = 0; !is_accurate && round < most_rounds; ++round)
            {
              const double change = refine(solves);
              is_accurate         = round == 0 && change > 0 && change < negligible;
              if (change < last_needed)
                break;
            }
        }

      private:
        void
        invert(const unsigned int number,
               const Complex      weight,
               const std::vector<Solve> &,
               Eigen::MatrixXd &columns) override
        {
          owner.substitute(matrices[number], weight, columns);
        }

        /** Returns the largest relative change of a solution. */
        double
        refine(const std::vector<Solve> &solves)
        {
          std::array<Field, 2> residuals, changes;
          std::vector<Solve>   corrections;
          for (std::size_t i = 0; i < solves.size(); ++i)
            {
              residuals[i] = solves[i].rhs - owner.l.apply(p, solves[i].solution);
              corrections.push_back({residuals[i], changes[i]});
            }
          FactorwiseInverse::solve(corrections);

          double largest = 0;
          for (std::size_t i = 0; i < solves.size(); ++i)
            {
              solves[i].solution += changes[i];
              const auto [change, norm] = sum_over_ranks(
                std::array{changes[i].squared_norm(), solves[i].solution.squared_norm()},
                owner.space.comm);
              largest = std::fmax(largest, std::sqrt(change / norm));
            }
          return largest;
        }

        DirectBackend        &owner;
        OperatorPolynomial    p;
        std::vector<Factored> matrices;

        /** Whether solves need no refinement. */
        bool is_accurate;
      };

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
          if (blocks)
            blocks->double_rows(cell, root, rows);
        };
        Eigen::VectorXcd remainder;
        Condensation     condensation(tree, cell_rows, remainder);
        ++effort.factorizations;
        return {std::move(condensation), SharedFronts(groups, std::move(remainder))};
      }

      /** Does with one @p matrix what FactorwiseInverse::invert() says. */
      void
      substitute(const Factored &matrix, const Complex weight, Eigen::MatrixXd &columns)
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

        const double start = MPI_Wtime();

        matrix.condensation.forward(values);
        matrix.between_ranks.solve(values);
        matrix.condensation.backward(values);
        effort.seconds_in_substitution += MPI_Wtime() - start;

        for (Eigen::Index j = 0; j < columns.cols(); ++j)
          {
            const Complex factor = blocks ? 1 : weight;
            for_each_unknown([&](double &coefficient, const ComplexPair &value) {
              coefficient =
                factor.real() * value[2 * j] - factor.imag() * value[2 * j + 1];
            });
            transposed_product(shape_values_transposed, by_shape, at_points);
            by_cell(j) = root_weights.cwiseProduct(at_points);
          }
      }

      CellBlockRows              shares;
      OperatorL                  l;
      std::optional<BlockSystem> blocks;
      Eigen::Index               n_copies;
      EliminationTree            tree;
      std::vector<RankGroup>     groups;

      Eigen::MatrixXd shape_values_transposed, root_weights;

      // Work space.
      Eigen::MatrixXd at_points, by_shape;
      PairVector      values;
    };

    const bool direct_added = register_kind(Method::direct,
                                            BackendKind{DirectBackend::unmet_need,
                                                        DirectBackend::bytes,
                                                        DirectBackend::make,
                                                        std::numeric_limits<int>::max()});
  } // namespace
} // namespace savdg::internal
