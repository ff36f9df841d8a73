#include <savdg/space/form/matrices.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <Epetra_Import.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MpiDistributor.h>

namespace savdg::internal
{
  namespace
  {
    /** The columns of a product lie interleaved, so that they share their cache lines and
     * SIMD lanes. */
    template <int n_columns>
    using Interleaved = Eigen::Matrix<double, n_columns, Eigen::Dynamic>;

    /**
     * Adds the entries of @p from to those of @p to by the plan of the @p importer, or
     * against it if @p is_reversed. Epetra itself would wait at a barrier of all ranks.
     */
    template <int n_columns>
    void
    add_imported(const Epetra_Import          &importer,
                 const bool                    is_reversed,
                 const Interleaved<n_columns> &from,
                 Interleaved<n_columns>       &to)
    {
      /** One end of the messages. */
      struct End
      {
        int                               n_ranks;
        const int                        *ranks, *lengths;
        Eigen::Map<const Eigen::VectorXi> entries, permuted;
      };
      const Epetra_BlockMap             &map = importer.SourceMap();
      static const Epetra_MpiDistributor no_messages(Epetra_MpiComm(MPI_COMM_SELF));
      const auto                        &plan =
        map.DistributedGlobal() ?
                                 dynamic_cast<const Epetra_MpiDistributor &>(importer.Distributor()) :
                                 no_messages;
      const End owners{plan.NumSends(),
                       plan.ProcsTo(),
                       plan.LengthsTo(),
                       {importer.ExportLIDs(), importer.NumExportIDs()},
                       {importer.PermuteFromLIDs(), importer.NumPermuteIDs()}},
        ghosts{plan.NumReceives(),
               plan.ProcsFrom(),
               plan.LengthsFrom(),
               {importer.RemoteLIDs(), importer.NumRemoteIDs()},
               {importer.PermuteToLIDs(), importer.NumPermuteIDs()}};
      const End &sender   = is_reversed ? ghosts : owners,
                &receiver = is_reversed ? owners : ghosts;

      constexpr int tag  = 1318;
      MPI_Comm      comm = dynamic_cast<const Epetra_MpiComm &>(map.Comm()).Comm();
      const Interleaved<n_columns> outgoing = from(Eigen::indexing::all, sender.entries);
      Interleaved<n_columns>       incoming(n_columns, receiver.entries.size());
      std::vector<MPI_Request>     requests;
      for (int i = 0, first = 0; i < receiver.n_ranks; first += receiver.lengths[i++])
        MPI_Irecv(incoming.col(first).data(),
                  n_columns * receiver.lengths[i],
                  MPI_DOUBLE,
                  receiver.ranks[i],
                  tag,
                  comm,
                  &requests.emplace_back());
      for (int i = 0, first = 0; i < sender.n_ranks; first += sender.lengths[i++])
        MPI_Isend(outgoing.col(first).data(),
                  n_columns * sender.lengths[i],
                  MPI_DOUBLE,
                  sender.ranks[i],
                  tag,
                  comm,
                  &requests.emplace_back());

      to.leftCols(importer.NumSameIDs()) += from.leftCols(importer.NumSameIDs());
      to(Eigen::indexing::all, receiver.permuted) +=
        from(Eigen::indexing::all, sender.permuted);
      MPI_Waitall(
        static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
      for (Eigen::Index i = 0; i < incoming.cols(); ++i)
        to.col(receiver.entries[i]) += incoming.col(i);
    }

    template <int n_columns>
    Interleaved<n_columns>
    interleaved_product(const Epetra_CrsMatrix &matrix,
                        Interleaved<n_columns>  in,
                        const bool              transposed)
    {
      const auto import = [&](Interleaved<n_columns> &vector, const int new_size) {
        if (matrix.Importer() == nullptr)
          return;
        Interleaved<n_columns> imported =
          Interleaved<n_columns>::Zero(n_columns, new_size);
        add_imported(*matrix.Importer(), transposed, vector, imported);
        vector.swap(imported);
      };

      if (!transposed)
        import(in, matrix.NumMyCols());
      Interleaved<n_columns> out = Interleaved<n_columns>::Zero(
        n_columns, transposed ? matrix.NumMyCols() : matrix.NumMyRows());
      for (int row = 0; row < matrix.NumMyRows(); ++row)
        if (const MatrixRow entries(matrix, row); transposed)
          for (int i = 0; i < entries.size; ++i)
            out.col(entries.columns[i]) += entries.values[i] * in.col(row);
        else
          {
            Eigen::Vector<double, n_columns> sum =
              Eigen::Vector<double, n_columns>::Zero();
            for (int i = 0; i < entries.size; ++i)
              sum += entries.values[i] * in.col(entries.columns[i]);
            out.col(row) = sum;
          }
      if (transposed)
        import(out, matrix.DomainMap().NumMyElements());
      return out;
    }

  } // namespace

  RowCollector::RowCollector(const dealii::IndexSet &owned)
    : owned(owned)
    , rows(owned.n_elements())
  {
  }

  void
  RowCollector::add(const LocalMatrix                                  &local,
                    const std::vector<dealii::types::global_dof_index> &columns)
  {
    const double rounding = 1e-14 * local.entries.cwiseAbs().maxCoeff();
    for (Eigen::Index i = 0; i < local.entries.rows(); ++i)
      if (owned.is_element(local.dofs[i]))
        {
          Row &row = rows[owned.index_within_set(local.dofs[i])];
          for (Eigen::Index j = 0; j < local.entries.cols(); ++j)
            if (i == j || std::abs(local.entries(i, j)) > rounding)
              row.add(columns[j], local.entries(i, j));
        }
  }

  void
  RowCollector::copy_to(dealii::TrilinosWrappers::SparseMatrix &matrix,
                        const dealii::IndexSet                 &owned_columns,
                        MPI_Comm                                comm) const
  {
    dealii::DynamicSparsityPattern pattern(owned.size(), owned_columns.size(), owned);
    for (std::size_t i = 0; i < rows.size(); ++i)
      pattern.add_entries(
        owned.nth_index_in_set(i), rows[i].columns.begin(), rows[i].columns.end(), true);
    matrix.reinit(owned, owned_columns, pattern, comm);
    for (std::size_t i = 0; i < rows.size(); ++i)
      matrix.add(owned.nth_index_in_set(i), rows[i].columns, rows[i].values, false);
    matrix.compress(dealii::VectorOperation::add);
  }

  void
  RowCollector::Row::add(const dealii::types::global_dof_index column, const double value)
  {
    const auto place = std::lower_bound(columns.begin(), columns.end(), column);
    const auto at    = place - columns.begin();
    if (place == columns.end() || *place != column)
      {
        // Doubling would set the peak of memory in 3D.
        if (columns.size() == columns.capacity())
          {
            columns.reserve(columns.size() + columns.size() / 8 + 8);
            values.reserve(columns.capacity());
          }
        columns.insert(columns.begin() + at, column);
        values.insert(values.begin() + at, 0);
      }
    values[at] += value;
  }

  Eigen::MatrixXd
  cell_block(const dealii::TrilinosWrappers::SparseMatrix &matrix,
             const Eigen::Index                            cell,
             const Eigen::Index                            dofs_per_cell)
  {
    const Eigen::Index n     = dofs_per_cell;
    Eigen::MatrixXd    block = Eigen::MatrixXd::Zero(n, n);
    for_each_entry(matrix,
                   cell * n,
                   (cell + 1) * n,
                   [&](const long row, const long column, const double value) {
                     if (row / n == column / n)
                       block(row % n, column % n) = value;
                   });
    return block;
  }

  void
  multiply(const Epetra_CrsMatrix                  &matrix,
           const Eigen::Ref<const Eigen::MatrixXd> &in,
           Eigen::Ref<Eigen::MatrixXd>              out,
           const bool                               transposed)
  {
    Assert(matrix.Exporter() == nullptr, dealii::ExcInternalError());
    if (in.cols() == 4)
      out = interleaved_product<4>(matrix, in.transpose(), transposed).transpose();
    else
      for (Eigen::Index j = 0; j < in.cols(); ++j)
        out.col(j) =
          interleaved_product<1>(matrix, in.col(j).transpose(), transposed).transpose();
  }
} // namespace savdg::internal
