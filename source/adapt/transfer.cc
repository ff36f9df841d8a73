#include <savdg/adapt/transfer.h>
#include <savdg/base/router.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  namespace
  {
    /** Sends @p keys along, each in the bytes of two numbers. */
    std::vector<CellKey>
    send_keys(const Router &router, const std::vector<CellKey> &keys)
    {
      static_assert(sizeof(CellKey) == 2 * sizeof(double));
      Eigen::MatrixXd bytes(2, keys.size());
      std::copy_n(reinterpret_cast<const char *>(keys.data()),
                  keys.size() * sizeof(CellKey),
                  reinterpret_cast<char *>(bytes.data()));
      bytes = router.send(bytes);
      std::vector<CellKey> arrived(bytes.cols());
      std::copy_n(reinterpret_cast<const char *>(bytes.data()),
                  arrived.size() * sizeof(CellKey),
                  reinterpret_cast<char *>(arrived.data()));
      return arrived;
    }

    Eigen::MatrixXd
    child_matrix(const Element &element, const unsigned int child)
    {
      const Rule            rule      = Rule::gauss(element.degree + 1);
      std::vector<Position> in_parent = product_points(rule, element.dim);
      for (Position &x : in_parent)
        for (unsigned int d = 0; d < element.dim; ++d)
          x[d] = (x[d] + (child >> d & 1)) / 2;
      return element.projection_from(rule) * element.values_at(in_parent);
    }
  } // namespace

  Transfer::Transfer(const Space &space, const std::vector<DofValues> &functions)
    : lowest_level(CellKey::deepest_level)
    , n_functions(static_cast<Eigen::Index>(functions.size()))
  {
    for (unsigned int child = 0; child < 1U << space.element.dim; ++child)
      to_child.push_back(child_matrix(space.element, child));

    const Eigen::Index n = space.dofs_per_cell;
    Eigen::MatrixXd    cells(2 * n_functions * n, space.n_owned_cells);
    for (Eigen::Index f = 0; f < n_functions; ++f)
      {
        const DofValues moments                    = moments_of(space, functions[f]);
        cells.middleRows(f * n, n)                 = space.by_cell(functions[f]);
        cells.middleRows((n_functions + f) * n, n) = space.by_cell(moments);
      }

    const std::vector<CellKey> keys = owned_cells(space.mesh);
    for (const CellKey &key : keys)
      lowest_level = std::min(lowest_level, std::max(key.level(), 1U) - 1);
    MPI_Allreduce(MPI_IN_PLACE, &lowest_level, 1, MPI_UNSIGNED, MPI_MIN, space.comm);
    const Router router(homes_of(keys, space.comm), space.comm);
    cells          = router.send(cells);
    Eigen::Index i = 0;
    for (const CellKey &key : send_keys(router, keys))
      waiting[key] = cells.col(i++).reshaped(n, 2 * n_functions);
  }

  std::vector<DofValues>
  Transfer::moments_on(const Space &space) const
  {
    const std::vector<CellKey> keys = owned_cells(space.mesh);
    const Router               router(homes_of(keys, space.comm), space.comm);
    const std::vector<CellKey> asked = send_keys(router, keys);

    const Eigen::Index n = space.dofs_per_cell;
    Eigen::MatrixXd    cells(2 * n_functions * n, asked.size());
    for (Eigen::Index i = 0; i < cells.cols(); ++i)
      cells.col(i) = look_up(asked[i]).reshaped();
    cells = router.reply(cells);

    std::vector<DofValues> moments;
    for (Eigen::Index f = 0; f < n_functions; ++f)
      moments.emplace_back(
        moments_of(space, DofValues(cells.middleRows(f * n, n).reshaped())) +
        cells.middleRows((n_functions + f) * n, n).reshaped());
    return moments;
  }

  Eigen::MatrixXd
  Transfer::look_up(const CellKey &key) const
  {
    Eigen::MatrixXd cell = Eigen::MatrixXd::Zero(to_child[0].rows(), 2 * n_functions);
    if (const auto same = waiting.find(key); same != waiting.end())
      cell.leftCols(n_functions) = same->second.leftCols(n_functions);
    else if (const auto parent = waiting.find(key.parent()); parent != waiting.end())
      cell.leftCols(n_functions) =
        to_child[key.child_number()] * parent->second.leftCols(n_functions);
    else
      for (unsigned int child = 0; child < to_child.size(); ++child)
        cell.rightCols(n_functions) +=
          to_child[child].transpose() *
          waiting.at(key.child(child)).rightCols(n_functions);
    return cell;
  }

  std::vector<unsigned int>
  Transfer::homes_of(const std::vector<CellKey> &keys, MPI_Comm comm) const
  {
    std::vector<unsigned int> ranks(keys.size());
    std::transform(keys.begin(), keys.end(), ranks.begin(), [&](const CellKey &key) {
      return key.ancestor_on(lowest_level).hash() % n_ranks(comm);
    });
    return ranks;
  }
} // namespace savdg::internal
