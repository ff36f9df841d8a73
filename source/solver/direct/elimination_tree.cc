#include <savdg/base/parallel/router.h>
#include <savdg/solver/direct/dissection.h>
#include <savdg/solver/direct/elimination_tree.h>

#include <map>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** The rank that owns each of @p dofs, if each rank owns one of the consecutive @p
     * parts. */
    std::vector<unsigned int>
    owners_of(const std::vector<dealii::types::global_dof_index> &dofs,
              const CountsAndOffsets                             &parts)
    {
      std::vector<unsigned int> owners(dofs.size());
      std::transform(dofs.begin(), dofs.end(), owners.begin(), [&](const int dof) {
        return std::upper_bound(parts.offsets.begin(), parts.offsets.end(), dof) -
               parts.offsets.begin() - 1;
      });
      return owners;
    }

    /**
     * This rank's unknowns, numbered from 0, and after them those of others that its
     * shares reach.
     */
    struct LocalUnknowns
    {
      LocalUnknowns(const std::vector<CellShare> &cells, MPI_Comm comm)
      {
        const std::size_t n_owned =
          cells.empty() ? 0 : cells.size() * cells[0].rows.rows();
        owned                   = CountsAndOffsets::gather(n_owned, comm);
        const std::size_t first = owned.offsets[this_rank(comm)];
        dofs.resize(n_owned);
        std::iota(dofs.begin(), dofs.end(), first);

        std::map<dealii::types::global_dof_index, int> foreign;
        for (const CellShare &cell : cells)
          {
            std::vector<int> &numbers = of_cell.emplace_back();
            for (const auto dof : cell.dofs)
              {
                const bool is_owned = dof >= first && dof < first + n_owned;
                if (!is_owned && foreign.emplace(dof, dofs.size()).second)
                  dofs.push_back(dof);
                numbers.push_back(is_owned ? static_cast<int>(dof - first) :
                                             foreign[dof]);
              }
          }

        n_holders.assign(n_owned, 0);
        n_holders.resize(dofs.size(), 1);
        for (const std::vector<int> &numbers : of_cell)
          for (const int i : numbers)
            ++n_holders[i];
        const std::vector<dealii::types::global_dof_index> reached(dofs.begin() + n_owned,
                                                                   dofs.end());
        for (const auto dof : Router(owners_of(reached, owned), comm).send(reached))
          ++n_holders[dof - first];
      }

      CountsAndOffsets                             owned;
      std::vector<dealii::types::global_dof_index> dofs;
      std::vector<std::vector<int>>                of_cell;

      /**
       * The shares that have each unknown. It is too high by at least 1 if another rank
       * has it too.
       */
      std::vector<int> n_holders;
    };

    /** Asks the owners of the @p dofs that this rank leaves over which other ranks have
     * them. */
    std::vector<SharedUnknown>
    with_depths(const std::vector<dealii::types::global_dof_index> &dofs,
                const CountsAndOffsets                             &owned,
                MPI_Comm                                            comm)
    {
      const Router router(owners_of(dofs, owned), comm);
      const auto   asked  = router.send(dofs);
      const auto   askers = router.send(std::vector(dofs.size(), this_rank(comm)));

      // The questions arrive in the order of the ranks.
      std::map<dealii::types::global_dof_index, std::array<unsigned int, 2>>
        first_and_last;
      for (std::size_t i = 0; i < asked.size(); ++i)
        first_and_last.try_emplace(asked[i], std::array{askers[i], 0U}).first->second[1] =
          askers[i];
      Eigen::MatrixXd depths(1, asked.size());
      std::transform(asked.begin(), asked.end(), depths.data(), [&](const auto dof) {
        return depth_of_group(
          first_and_last[dof][0], first_and_last[dof][1], n_ranks(comm));
      });
      depths = router.reply(depths);

      std::vector<SharedUnknown> unknowns(dofs.size());
      std::transform(
        dofs.begin(),
        dofs.end(),
        depths.data(),
        unknowns.begin(),
        [](const auto dof, const double depth) {
          return SharedUnknown{std::lround(depth), static_cast<std::int64_t>(dof)};
        });
      return unknowns;
    }

    CellGraph
    graph_of(const Space                  &space,
             const std::vector<CellShare> &cells,
             const LocalUnknowns          &unknowns)
    {
      CellGraph graph;
      space.for_each_cell(dealii::QGauss<1>(1), [&](const CellPoints &center) {
        graph.centers.push_back(center.positions[0]);
      });
      graph.edges.resize(space.n_owned_cells);
      const auto count = [&](const int cell, const int neighbor) {
        std::vector<CellGraph::Edge> &edges = graph.edges[cell];
        const auto                    known =
          std::find_if(edges.begin(), edges.end(), [&](const CellGraph::Edge &edge) {
            return edge.neighbor == neighbor;
          });
        ++(known != edges.end() ? *known :
                                  edges.emplace_back(CellGraph::Edge{neighbor, 0}))
            .weight;
      };
      for (int cell = 0; cell < space.n_owned_cells; ++cell)
        for (const int i : unknowns.of_cell[cell])
          if (const int other = static_cast<int>(i / cells[0].rows.rows());
              other != cell && other < space.n_owned_cells)
            {
              count(cell, other);
              count(other, cell);
            }
      return graph;
    }

    /**
     * Unknowns in ascending order, each with the number of a patch's shares that have it.
     */
    using Holdings = std::vector<std::pair<int, int>>;

    Holdings
    united(const Holdings &first, const Holdings &second)
    {
      Holdings both, sum;
      std::merge(first.begin(),
                 first.end(),
                 second.begin(),
                 second.end(),
                 std::back_inserter(both));
      for (const auto &[unknown, count] : both)
        if (!sum.empty() && sum.back().first == unknown)
          sum.back().second += count;
        else
          sum.emplace_back(unknown, count);
      return sum;
    }
  } // namespace

  EliminationTree::EliminationTree(const Space                  &space,
                                   const std::vector<CellShare> &cells)
  {
    LocalUnknowns         unknowns(cells, space.comm);
    std::vector<int>      place(unknowns.dofs.size(), -1);
    std::vector<Holdings> unmerged;
    std::size_t           n_waiting = 0;
    for (const std::optional<int> cell : dissect(graph_of(space, cells, unknowns)))
      {
        Front   &front = fronts.emplace_back();
        Holdings held;
        if (!cell)
          for (int half = 0; half < 2; ++half, unmerged.pop_back())
            {
              held = united(held, unmerged.back());
              n_waiting -= triangle_size(unmerged.back().size());
            }
        else
          {
            front.cell = *cell;
            for (const int i : unknowns.of_cell[*cell])
              held.emplace_back(i, 1);
            std::sort(held.begin(), held.end());
          }

        Holdings &rim = unmerged.emplace_back();
        for (const auto &[i, count] : held)
          {
            front.unknowns.push_back(i);
            if (count == unknowns.n_holders[i])
              place[i] = n_eliminated++;
            else
              rim.emplace_back(i, count);
          }
        front.n_pivots = static_cast<int>(held.size() - rim.size());
        for (int panel = 0; panel < front.n_panels(); ++panel)
          n_factor_entries += (front.start_of(panel + 1) - front.start_of(panel)) *
                              (held.size() - front.start_of(panel));
        largest_front = std::max(largest_front, held.size());
        n_waiting += triangle_size(rim.size());
        n_waiting_entries = std::max(n_waiting_entries, n_waiting);
      }

    std::vector<dealii::types::global_dof_index> dofs;
    for (std::size_t i = 0; i < place.size(); ++i)
      if (place[i] < 0)
        dofs.push_back(unknowns.dofs[i]);
    const std::vector<SharedUnknown> unsorted = left_over =
      with_depths(dofs, unknowns.owned, space.comm);
    std::sort(left_over.begin(), left_over.end());
    auto next = unsorted.begin();
    for (int &i : place)
      if (i < 0)
        i =
          n_eliminated +
          static_cast<int>(std::lower_bound(left_over.begin(), left_over.end(), *next++) -
                           left_over.begin());

    places = std::move(unknowns.of_cell);
    for (std::vector<int> &of_cell : places)
      for (int &i : of_cell)
        i = place[i];
    for (Front &front : fronts)
      {
        for (int &i : front.unknowns)
          i = place[i];
        std::sort(front.unknowns.begin(), front.unknowns.end());
      }
  }
} // namespace savdg::internal
