#include <savdg/kernels/operator_kernels.h>
#include <savdg/kernels/simd/lines-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  /**
   * The SIMD loops of MatrixFreeLaplacian on one batch of cells, for n points a
   * direction. They follow laplace_terms.h.
   */
  template <typename Number, int dim, int n>
  class CellWork
  {
    using Batch                = CellBatch<Number>;
    using Vector               = typename Batch::Vector;
    static constexpr int lanes = Batch::n_cells, n_points = power_of(n, dim),
                         n_face_points = n_points / n, n_metric = dim * (dim + 1) / 2;

  public:
    HWY_INLINE
    CellWork(const OperatorTables<Number> &tables, Vector *traces)
      : tables(tables)
      , schedule(tables.schedule)
      , traces(traces)
    {
    }

    /**
     * Turns to the batch of @p task, and takes the values of u there from all point
     * @p coordinates.
     */
    HWY_INLINE void
    read(const Schedule::Task &task, const Vector *coordinates)
    {
      batch           = task.batch;
      ahead           = task.ahead;
      own_coordinates = coordinates + batch * n_points;
      scales          = &tables.inverse_root_weights[batch * n_points * lanes];
      for (int q = 0; q < n_points; ++q)
        {
          prefetch(own_coordinates + q, (ahead - batch) * n_points);
          prefetch(scales + q * lanes, (ahead - batch) * n_points * lanes);
          u[q] = Batch::spread(scales + q * lanes) * own_coordinates[q];
        }
    }

    HWY_INLINE void
    write_traces()
    {
      const std::ptrdiff_t to_next_factors =
        factors_of(schedule.first_sides[ahead]) - factors_of(schedule.first_sides[batch]);
      for (int d = 0; d < dim; ++d)
        extrapolate_to_ends<n>(
          tables.at_ends.data(), power_of(n, d), n_face_points, u, on_face(2 * d));
      for (std::size_t s = schedule.first_sides[batch];
           s < schedule.first_sides[batch + 1];
           ++s)
        {
          const Schedule::SideOfBatch &side = schedule.sides[s];
          const Vector                *from = on_face(side.face);
          if (side.halves)
            {
              for (int q = 0; q < 2 * n_face_points; ++q)
                on_side[q] = from[q];
              interpolate(tables.on_half, *side.halves);
              from = on_side;
            }
          differentiate<dim - 1, n>(tables.slopes.data(), from, gradient);
          Vector       *trace   = trace_in(side.slot);
          const Number *factors = factors_of(s);
          for (int q = 0; q < n_face_points; ++q, factors += (dim + 1) * lanes)
            {
              prefetch(factors, to_next_factors);
              Vector flux = entry(factors, 1) * from[n_face_points + q];
              if constexpr (dim > 1)
                flux += entry(factors, 2) * gradient[q];
              if constexpr (dim > 2)
                flux += entry(factors, 3) * gradient[n_face_points + q];
              trace[2 * q]     = from[q];
              trace[2 * q + 1] = flux;
            }
        }
    }

    /** The point coordinates of (D - @p shift) u on the batch. */
    HWY_INLINE Vector *
    integrate(const std::complex<Number> shift)
    {
      integrate_cell();
      integrate_sides();
      for (int q = 0; q < n_points; ++q)
        u[q] = entry(scales, q) * u[q] - shift.real() * own_coordinates[q] -
               shift.imag() * times_i(own_coordinates[q]);
      return u;
    }

  private:
    HWY_INLINE static auto
    entry(const Number *numbers, const int i)
    {
      return Batch::spread(numbers + i * lanes);
    }

    HWY_INLINE Vector *
    trace_in(const std::size_t slot) const
    {
      return traces + 2 * slot * n_face_points;
    }

    HWY_INLINE const Number *
    factors_of(const std::size_t side) const
    {
      return tables.side_factors.data() + side * n_face_points * (dim + 1) * lanes;
    }

    HWY_INLINE const Number *
    metric_of(const std::size_t number) const
    {
      return tables.metric.data() + number * n_points * n_metric * lanes;
    }

    /** Replaces u by (grad u, grad v) for each Lagrange polynomial v. */
    HWY_INLINE void
    integrate_cell()
    {
      differentiate<dim, n>(tables.slopes.data(), u, gradient);
      const Number *m = metric_of(batch);
      for (Vector *x = gradient; x < gradient + n_points; ++x, m += n_metric * lanes)
        if constexpr (dim == 3)
          {
            const Vector u_x = x[0], u_y = x[n_points], u_z = x[2 * n_points];
            const auto   xy = entry(m, 1), xz = entry(m, 3), yz = entry(m, 4);
            x[0]            = entry(m, 0) * u_x + xy * u_y + xz * u_z;
            x[n_points]     = xy * u_x + entry(m, 2) * u_y + yz * u_z;
            x[2 * n_points] = xz * u_x + yz * u_y + entry(m, 5) * u_z;
          }
        else if constexpr (dim == 2)
          {
            const Vector u_x = x[0], u_y = x[n_points];
            const auto   xy = entry(m, 1);
            x[0]            = entry(m, 0) * u_x + xy * u_y;
            x[n_points]     = xy * u_x + entry(m, 2) * u_y;
          }
        else
          x[0] = entry(m, 0) * x[0];
      test_with_gradients<dim, n, Store::overwrite>(
        tables.slopes_transposed.data(), gradient, u);
    }

    /** Adds (sigma [u] - {du/dn}, v) - ([u], dv/dn)/2 on each side. */
    HWY_INLINE void
    integrate_sides()
    {
      std::array<bool, 2 * dim> is_begun{};
      next_metric = metric_of(batch + 1);
      for (std::size_t s = schedule.first_sides[batch];
           s < schedule.first_sides[batch + 1];
           ++s)
        {
          const Schedule::SideOfBatch &side     = schedule.sides[s];
          Vector *const                face     = on_face(side.face);
          const bool                   is_alone = !side.halves && !is_begun[side.face];
          integrate_side(side, factors_of(s), is_alone ? face : on_side);
          if (side.halves)
            interpolate(tables.on_half_transposed, *side.halves);
          for (int q = 0; !is_alone && q < 2 * n_face_points; ++q)
            face[q] = is_begun[side.face] ? face[q] + on_side[q] : on_side[q];
          is_begun[side.face] = true;
        }
      for (int face = 0; face < 2 * dim; ++face)
        for (int q = 0; !is_begun[face] && q < 2 * n_face_points; ++q)
          on_face(face)[q] = Batch::zero();
      for (int d = 0; d < dim; ++d)
        lift_from_ends<n>(
          tables.at_ends.data(), power_of(n, d), n_face_points, on_face(2 * d), u);
    }

    /**
     * Sets the @p terms that go with the values of v at the points of @p side, then those
     * with its slopes across.
     */
    HWY_INLINE void
    integrate_side(const Schedule::SideOfBatch &side,
                   const Number                *factors,
                   Vector                      *terms)
    {
      const Pair<Number> *others[lanes], *at_point[lanes];
      const unsigned int *orders[lanes];
#pragma GCC unroll 4
      for (int i = 0; i < lanes; ++i)
        {
          others[i] =
            reinterpret_cast<const Pair<Number> *>(trace_in(side.partners[i].slot)) +
            side.partners[i].lane;
          orders[i] = tables.point_orders[side.orders[i]].data();
        }

      const Vector *own = trace_in(side.slot);
      for (int q = 0; q < n_face_points; ++q, factors += (dim + 1) * lanes, own += 2)
        {
          prefetch(next_metric, 0);
          next_metric += std::min(n_metric * n / (2 * dim) + 1, 8) * lanes;
#pragma GCC unroll 4
          for (int i = 0; i < lanes; ++i)
            at_point[i] = others[i] + 2 * lanes * orders[i][q];
          const Vector minus_jump = Batch::gather(at_point, 0) - own[0];
          terms[q] =
            Batch::gather(at_point, lanes) - own[1] - entry(factors, 0) * minus_jump;
          terms[n_face_points + q] = entry(factors, 1) * minus_jump;
          if constexpr (dim > 1)
            gradient[q] = entry(factors, 2) * minus_jump;
          if constexpr (dim > 2)
            gradient[n_face_points + q] = entry(factors, 3) * minus_jump;
        }
      test_with_gradients<dim - 1, n>(tables.slopes_transposed.data(), gradient, terms);
    }

    /** Values at the points of a @p face, then slopes across it. */
    HWY_INLINE Vector *
    on_face(const unsigned int face)
    {
      return on_faces + 2 * n_face_points * face;
    }

    HWY_INLINE void
    interpolate(const std::array<std::vector<Number>, 2> &matrices,
                const unsigned int                        halves)
    {
      if constexpr (dim > 1)
        along_lines<n>(
          matrices[halves & 1].data(), 1, 2 * n_face_points, on_side, on_side);
      if constexpr (dim > 2)
        along_lines<n>(
          matrices[halves >> 1].data(), n, 2 * n_face_points, on_side, on_side);
    }

    const OperatorTables<Number> &tables;
    const Schedule               &schedule;
    Vector                       *traces;

    std::ptrdiff_t batch = 0, ahead = 0;
    const Vector  *own_coordinates = nullptr;
    const Number  *scales = nullptr, *next_metric = nullptr;

    Vector u[n_points], gradient[dim * n_points];

    /** A side is laid out like a face. */
    Vector on_faces[4 * dim * n_face_points], on_side[2 * n_face_points];
  };
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
