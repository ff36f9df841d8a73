#include <savdg/base/parallel/router.h>
#include <savdg/mesh/cell_directory.h>

namespace savdg::internal
{
  namespace
  {
    Router
    router_to_keepers(const std::vector<CellKey> &keys, MPI_Comm comm)
    {
      std::vector<unsigned int> ranks(keys.size());
      std::transform(keys.begin(),
                     keys.end(),
                     ranks.begin(),
                     [n = n_ranks(comm)](const CellKey &key) { return key.hash() % n; });
      return {ranks, comm};
    }
  } // namespace

  CellDirectory::CellDirectory(const std::vector<CellKey> &keys,
                               const Eigen::MatrixXd      &entries,
                               MPI_Comm                    comm)
    : comm(comm)
  {
    const Router router = router_to_keepers(keys, comm);
    kept                = router.send(entries);
    Eigen::Index column = 0;
    for (const CellKey &key : router.send(keys))
      columns[key] = column++;
  }

  CellDirectory::Answer
  CellDirectory::look_up(const std::vector<CellKey> &keys) const
  {
    const Router               router = router_to_keepers(keys, comm);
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
