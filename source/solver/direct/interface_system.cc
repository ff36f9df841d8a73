#include <savdg/solver/direct/interface_system.h>

#include <map>

namespace savdg::internal
{
  InterfaceSystem::InterfaceSystem(const EliminationTree &tree,
                                   const std::size_t      n_owned_dofs,
                                   MPI_Comm               comm)
    : comm(comm)
    , router(owners_of(tree.left_over, CountsAndOffsets::gather(n_owned_dofs, comm)),
             comm)
  {
    std::map<dealii::types::global_dof_index, int> row_of;
    for (const auto dof : router.send(tree.left_over))
      arriving_rows.push_back(row_of.emplace(dof, row_of.size()).first->second);
    owned_rows = CountsAndOffsets::gather(row_of.size(), comm);

    const auto arriving = Eigen::RowVectorXi::Map(
      arriving_rows.data(), static_cast<Eigen::Index>(arriving_rows.size()));
    rows =
      router
        .reply((arriving.array() + owned_rows.offsets[this_rank(comm)]).cast<double>())
        .transpose()
        .cast<int>();
  }

  std::unique_ptr<MumpsFactors>
  InterfaceSystem::factor(Eigen::VectorXcd remainder) const
  {
    if (owned_rows.total == 0)
      return nullptr;

    SymmetricEntries entries;
    const Complex   *entry = remainder.data();
    for (Eigen::Index j = 0; j < rows.size(); ++j)
      for (Eigen::Index i = 0; i <= j; ++i, ++entry)
        if (*entry != 0.)
          {
            entries.rows.push_back(rows[i] + 1);
            entries.columns.push_back(rows[j] + 1);
            entries.values.push_back(*entry);
          }
    remainder.resize(0);
    return std::make_unique<MumpsFactors>(
      std::move(entries), owned_rows.counts[this_rank(comm)], comm);
  }

  void
  InterfaceSystem::solve(MumpsFactors &factors, PairVector &values) const
  {
    auto                  left_over = parts_of(values).rightCols(rows.size());
    const Eigen::MatrixXd arrived   = router.send(left_over);
    Eigen::Matrix4Xd      owned =
      Eigen::Matrix4Xd::Zero(4, owned_rows.counts[this_rank(comm)]);
    for (Eigen::Index i = 0; i < arrived.cols(); ++i)
      owned.col(arriving_rows[i]) += arrived.col(i);
    factors.solve(owned);
    left_over = router.reply(owned(Eigen::indexing::all, arriving_rows));
  }
} // namespace savdg::internal
