#include <savdg/base/parallel/router.h>
#include <savdg/mesh/cell_directory.h>

namespace savdg::internal
{
  Keeper
  keeper_by_hash(MPI_Comm comm)
  {
    return [n = n_ranks(comm)](const CellKey &key) { return key.hash() % n; };
  }

  Keeper
  keeper_along_curve(const Mesh &mesh, MPI_Comm comm)
  {
    // deal.II gives each coarse cell the number of its tree in p4est. A cell has the
    // place of its first descendant on the deepest level.
    const auto place_of = [](const CellKey &key) {
      return CellKey{key.tree,
                     key.path << CellKey::bits_per_level *
                                   (CellKey::deepest_level - key.level())};
    };
    CellKey own_first{std::numeric_limits<std::uint64_t>::max()};
    for (const CellKey &key : owned_cells(mesh))
      own_first = std::min(own_first, place_of(key));
    std::vector<CellKey> firsts(n_ranks(comm));
    MPI_Allgather(&own_first, 2, MPI_UINT64_T, firsts.data(), 2, MPI_UINT64_T, comm);

    std::map<CellKey, unsigned int> ranks = {{CellKey{0, 0}, 0}};
    for (unsigned int rank = 0; rank < firsts.size(); ++rank)
      ranks[firsts[rank]] = rank;
    return [place_of, ranks](const CellKey &key) {
      return std::prev(ranks.upper_bound(place_of(key)))->second;
    };
  }

  Router
  CellDirectory::router_to_keepers(const std::vector<CellKey> &keys) const
  {
    std::vector<unsigned int> ranks(keys.size());
    std::transform(keys.begin(), keys.end(), ranks.begin(), keeper);
    return {ranks, comm};
  }

  CellDirectory::CellDirectory(const std::vector<CellKey> &keys,
                               const Eigen::MatrixXd      &entries,
                               MPI_Comm                    comm,
                               Keeper                      keeper)
    : comm(comm)
    , keeper(keeper ? std::move(keeper) : keeper_by_hash(comm))
  {
    const Router router = router_to_keepers(keys);
    kept                = router.send(entries);
    Eigen::Index column = 0;
    for (const CellKey &key : router.send(keys))
      columns[key] = column++;
  }

  CellDirectory::Answer
  CellDirectory::look_up(const std::vector<CellKey> &keys) const
  {
    const Router               router = router_to_keepers(keys);
    const std::vector<CellKey> asked  = router.send(keys);

    // The first row says whether the cell is known.
    Eigen::MatrixXd answers =
      Eigen::MatrixXd::Zero(1 + kept.rows(), static_cast<Eigen::Index>(asked.size()));
    for (Eigen::Index i = 0; i < answers.cols(); ++i)
      if (const auto entry = columns.find(asked[i]); entry != columns.end())
        answers.col(i) << 1, kept.col(entry->second);
    answers = router.reply(answers);
    return {answers.row(0).transpose().array() > 0, answers.bottomRows(kept.rows())};
  }
} // namespace savdg::internal
