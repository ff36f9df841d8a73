#include <savdg/solver/matrix_free/cell_work.h>
#include <savdg/space/other_bases.h>

namespace savdg::internal
{
  /** One application of the operator. */
  template <typename Number>
  struct Product
  {
    using Vector = typename CellBatch<Number>::Vector;

    const OperatorTables<Number> &tables;
    const Vector                 *in;
    std::complex<Number>          shift;
    Vector                       *traces;

    /** What the added terms make of the argument, if there are any. */
    const Vector                                     *added;
    const typename MatrixFreeLaplacian<Number>::Sink &sink;
  };

  namespace
  {

    template <int dim, int n, typename Number>
    SAVDG_SIMD_CLONES void
    run_tasks(const std::vector<Schedule::Task> &tasks, const Product<Number> &product)
    {
      constexpr std::size_t    n_points = power_of(n, dim);
      CellWork<Number, dim, n> work(product.tables, product.traces);
      for (const Schedule::Task &task : tasks)
        {
          work.read(task, product.in);
          if (task.kind == Schedule::Task::Kind::traces)
            {
              work.write_traces();
              continue;
            }
          auto *result = work.integrate(product.shift);
          for (std::size_t q = 0; product.added != nullptr && q < n_points; ++q)
            result[q] += product.added[task.batch * n_points + q];
          product.sink(task.batch, result);
        }
    }

    template <typename Number>
    std::size_t
    trace_length(const OperatorTables<Number> &tables)
    {
      return 2 * tables.n_points / (tables.element.degree + 1);
    }
  } // namespace

  template <typename Number>
  MatrixFreeLaplacian<Number>::MatrixFreeLaplacian(const Space    &space,
                                                   const Form     &form,
                                                   const Geometry &geometry,
                                                   const double    length)
    : tables(geometry, length)
    , comm(space.comm)
    , borders(geometry.borders)
    , traces(tables.schedule.n_slots * trace_length(tables) +
             1) // gather() reads beyond a trace
    , outgoing(geometry.n_foreign_sides * trace_length(tables))
  {
    if (!form.has_added_terms())
      return;
    assemble_added_terms(space, form, tables.element.degree, added_terms.emplace());
    scales_for_added_terms = length * geometry.inverse_root_weights.reshaped();
  }

  template <typename Number>
  void
  MatrixFreeLaplacian<Number>::apply(const BatchVector<Number> &in,
                                     const Complex              shift,
                                     BatchVector<Number>       &out)
  {
    out.resize_fast(in.size());
    apply(
      in, shift, [&, n = tables.n_points](const std::size_t batch, const Vector *result) {
        std::copy_n(result, n, &out[batch * n]);
      });
  }

  template <typename Number>
  void
  MatrixFreeLaplacian<Number>::apply(const BatchVector<Number> &in,
                                     const Complex              shift,
                                     const Sink                &sink)
  {
    AssertDimension(in.size(), n_batches() * tables.n_points);
    const BatchVector<Number> added =
      added_terms ? apply_added_terms(in) : BatchVector<Number>();
    const Product<Number> product{tables,
                                  in.data(),
                                  std::complex<Number>(shift),
                                  traces.data(),
                                  added_terms ? added.data() : nullptr,
                                  sink};
    with_fixed_shape(tables.element, [&](const auto dim, const auto n) {
      run_tasks<dim, n>(tables.schedule.before_sending, product);
      std::vector<MPI_Request> requests = send_traces();
      run_tasks<dim, n>(tables.schedule.while_sending, product);
      MPI_Waitall(
        static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
      run_tasks<dim, n>(tables.schedule.after_receiving, product);
    });
  }

  template <typename Number>
  std::vector<MPI_Request>
  MatrixFreeLaplacian<Number>::send_traces()
  {
    constexpr int            tag      = 1317;
    const Schedule          &schedule = tables.schedule;
    const std::size_t        length   = trace_length(tables);
    std::vector<MPI_Request> requests;
    Vector                  *next = outgoing.data();
    for (const auto &[rank, sides, first_partner] : borders)
      {
        const int bytes = static_cast<int>(sizeof(Vector) * length * sides.size());
        MPI_Irecv(&traces[(first_partner - schedule.numbers.size()) * length],
                  bytes,
                  MPI_BYTE,
                  rank,
                  tag,
                  comm,
                  &requests.emplace_back());
        const Vector *message = next;
        for (const std::size_t side : sides)
          {
            // The trace arrives in the first lane.
            const auto [number, lane] = schedule.numbers[side];
            std::memcpy(next,
                        reinterpret_cast<const Number *>(
                          &traces[schedule.sides[number].slot * length]) +
                          4 * lane,
                        sizeof(Vector) * length);
            next += length;
          }
        MPI_Isend(message, bytes, MPI_BYTE, rank, tag, comm, &requests.emplace_back());
      }
    return requests;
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
    multiply(*added_terms, values, moments);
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
