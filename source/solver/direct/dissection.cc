#include <savdg/solver/direct/dissection.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    class Dissector
    {
    public:
      explicit Dissector(const CellGraph &graph)
        : graph(graph)
        , sides(graph.centers.size(), Side::outside)
      {
      }

      void
      divide(const std::vector<int> &cells)
      {
        if (cells.size() == 1)
          {
            program.emplace_back(cells[0]);
            return;
          }

        // The order of the mesh follows its refinement, and so its curved lines. Planes
        // serve where it has none.
        std::vector<int> order = cells;
        std::sort(order.begin(), order.end());
        Cut                   best                 = best_cut(order);
        constexpr std::size_t fewest_for_diagonals = 64;
        const std::size_t     n_normals =
          cells.size() <= 2 ? 0 :
                                  (cells.size() < fewest_for_diagonals ? 3 : normals.size());
        for (std::size_t i = 0; i < n_normals; ++i)
          if (sort_along(normals[i], order))
            if (Cut cut = best_cut(order); cut.cost < best.cost)
              best = std::move(cut);

        const auto middle =
          best.order.begin() + static_cast<std::ptrdiff_t>(best.n_before);
        divide({best.order.begin(), middle});
        divide({middle, best.order.end()});
        program.emplace_back();
      }

      std::vector<std::optional<int>> program;

    private:
      enum class Side
      {
        outside,
        before,
        after
      };

      struct Cut
      {
        std::vector<int> order;
        std::size_t      n_before;
        double           cost;
      };

      static constexpr std::array<Position, 9> normals = {{{1, 0, 0},
                                                           {0, 1, 0},
                                                           {0, 0, 1},
                                                           {1, 1, 0},
                                                           {1, -1, 0},
                                                           {1, 0, 1},
                                                           {1, 0, -1},
                                                           {0, 1, 1},
                                                           {0, 1, -1}}};

      /** Returns false if that gives nothing new, as along z in a plane. */
      bool
      sort_along(const Position &normal, std::vector<int> &cells) const
      {
        const auto is_level = [&](const int cell) {
          return graph.centers[cell][2] == graph.centers[cells[0]][2];
        };
        if (normal[2] != 0 && std::all_of(cells.begin(), cells.end(), is_level))
          return false;
        std::vector<std::pair<double, int>> by_height;
        by_height.reserve(cells.size());
        for (const int cell : cells)
          by_height.emplace_back(
            std::inner_product(
              normal.begin(), normal.end(), graph.centers[cell].begin(), 0.),
            cell);
        std::sort(by_height.begin(), by_height.end());
        for (std::size_t i = 0; i < cells.size(); ++i)
          cells[i] = by_height[i].second;
        return true;
      }

      /** The best of the cuts between the first cells of this @p order and the others. */
      Cut
      best_cut(const std::vector<int> &order)
      {
        const std::size_t n = order.size();
        Cut               best{order, n / 2, HUGE_VAL};
        for (const int cell : order)
          sides[cell] = Side::after;
        double weight = 0;
        for (std::size_t i = 1; 4 * i <= 3 * n; ++i)
          {
            for (const CellGraph::Edge &edge : graph.edges[order[i - 1]])
              if (sides[edge.neighbor] != Side::outside)
                weight +=
                  sides[edge.neighbor] == Side::after ? edge.weight : -edge.weight;
            sides[order[i - 1]] = Side::before;
            if (const double cost = weight / static_cast<double>(i * (n - i));
                4 * i >= n && cost < best.cost)
              std::tie(best.n_before, best.cost) = std::pair(i, cost);
          }
        for (const int cell : order)
          sides[cell] = Side::outside;
        return best;
      }

      const CellGraph  &graph;
      std::vector<Side> sides;
    };
  } // namespace

  std::vector<std::optional<int>>
  dissect(const CellGraph &graph)
  {
    std::vector<int> cells(graph.centers.size());
    std::iota(cells.begin(), cells.end(), 0);
    Dissector dissector(graph);
    if (!cells.empty())
      dissector.divide(cells);
    return std::move(dissector.program);
  }
} // namespace savdg::internal
