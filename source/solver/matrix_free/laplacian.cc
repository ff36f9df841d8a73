#include <savdg/solver/matrix_free/laplacian.h>
#include <savdg/space/form/other_bases.h>

namespace savdg::internal
{
  template <typename Number>
  MatrixFreeLaplacian<Number>::MatrixFreeLaplacian(const Space    &space,
                                                   const Form     &form,
                                                   const Geometry &geometry,
                                                   const double    length)
    : tables(operator_tables<Number>(geometry, length))
    , comm(space.comm)
    , borders(geometry.borders)
    , n_lanes(cells_per_batch<Number>(instruction_set()))
    , trace_length(2 * tables.n_points / (tables.degree + 1))
    , traces(tables.schedule.n_slots * trace_length * n_lanes)
    , outgoing(geometry.n_foreign_sides * trace_length)
    , incoming(outgoing.size())
  {
    if (!form.has_added_terms())
      return;
    assemble_added_terms(space, form, tables.degree, added_terms.emplace());
    scales_for_added_terms = length * geometry.inverse_root_weights.reshaped();
  }

  template <typename Number>
  void
  MatrixFreeLaplacian<Number>::apply(const BatchVector<Number> &in,
                                     const Complex              shift,
                                     BatchVector<Number>       &out)
  {
    out.resize_fast(in.size());
    apply(in,
          shift,
          [&, n = batch_size()](const std::size_t batch, const Pair<Number> *result) {
            std::copy_n(result, n, &out[batch * n]);
          });
  }

  template <typename Number>
  void
  MatrixFreeLaplacian<Number>::apply(const BatchVector<Number> &in,
                                     const Complex              shift,
                                     const Sink                &sink)
  {
    AssertDimension(in.size(), n_batches() * batch_size());
    const BatchVector<Number> added =
      added_terms ? apply_added_terms(in) : BatchVector<Number>();
    const Product<Number>  product{tables,
                                  in.data(),
                                  std::complex<Number>(shift),
                                  traces.data(),
                                  added_terms ? added.data() : nullptr,
                                  sink};
    const OperatorKernels &kernels = operator_kernels();
    kernels.run(tables.schedule.before_sending, product);
    std::vector<MPI_Request> requests = send_traces();
    kernels.run(tables.schedule.while_sending, product);
    receive_traces(requests);
    kernels.run(tables.schedule.after_receiving, product);
  }

  template <typename Number>
  std::vector<MPI_Request>
  MatrixFreeLaplacian<Number>::send_traces()
  {
    const Schedule &schedule = tables.schedule;
    Pair<Number>   *next     = outgoing.data();
    for (const Geometry::Border &border : borders)
      for (const std::size_t side : border.sides)
        {
          const auto [number, lane] = schedule.numbers[side];
          const std::size_t first   = schedule.sides[number].slot * trace_length;
          for (std::size_t i = first; i < first + trace_length; ++i)
            *next++ = traces[i * n_lanes + lane];
        }
    return start_exchange(borders,
                          outgoing.data(),
                          incoming.data(),
                          sizeof(Pair<Number>) * trace_length,
                          comm);
  }

  template <typename Number>
  void
  MatrixFreeLaplacian<Number>::receive_traces(std::vector<MPI_Request> &requests)
  {
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

    // The schedule expects them in the first lane of its first slots.
    for (std::size_t i = 0; i < incoming.size(); ++i)
      traces[i * n_lanes] = incoming[i];
  }

  template <typename Number>
  BatchVector<Number>
  MatrixFreeLaplacian<Number>::apply_added_terms(const BatchVector<Number> &in) const
  {
    PairVector pairs(scales_for_added_terms.size());
    if constexpr (std::is_same_v<Number, float>)
      from_batches(in, tables.n_points, 1, pairs);
    else
      pairs = in;

    const Eigen::MatrixXd values =
      scales_for_added_terms.asDiagonal() * parts_of(pairs).transpose();
    Eigen::MatrixXd moments(values.rows(), 4);
    multiply(added_terms->trilinos_matrix(), values, moments);
    parts_of(pairs) = moments.transpose() * scales_for_added_terms.asDiagonal();

    BatchVector<Number> result;
    if constexpr (std::is_same_v<Number, float>)
      to_batches(pairs, tables.n_points, 1, result);
    else
      result.swap(pairs);
    return result;
  }

  template class MatrixFreeLaplacian<double>;
  template class MatrixFreeLaplacian<float>;
} // namespace savdg::internal
