#pragma once

#include <savdg/solver/matrix_free/laplacian.h>
#include <savdg/solver/matrix_free/lines.h>

namespace savdg::internal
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
    SAVDG_SIMD_INLINE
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
    SAVDG_SIMD_INLINE void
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

    SAVDG_SIMD_INLINE void
    write_traces()
    {
      const std::ptrdiff_t to_next_factors =
        factors_of(schedule.first_sides[ahead]) - factors_of(schedule.first_sides[batch]);
      extrapolate_to_faces<0>();
      for (std::size_t s = schedule.first_sides[batch];
           s < schedule.first_sides[batch + 1];
           ++s)
        {
          const Schedule::SideOfBatch &side = schedule.sides[s];
          const Vector                *from = on_faces[side.face];
          if (side.halves)
            {
              std::copy_n(from, 2 * n_face_points, on_side);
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
    SAVDG_SIMD_INLINE Vector *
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
    SAVDG_SIMD_INLINE static auto
    entry(const Number *numbers, const int i)
    {
      return Batch::spread(numbers + i * lanes);
    }

    SAVDG_SIMD_INLINE Vector *
    trace_in(const std::size_t slot) const
    {
      return traces + 2 * slot * n_face_points;
    }

    SAVDG_SIMD_INLINE const Number *
    factors_of(const std::size_t side) const
    {
      return tables.side_factors.data() + side * n_face_points * (dim + 1) * lanes;
    }

    SAVDG_SIMD_INLINE const Number *
    metric_of(const std::size_t number) const
    {
      return tables.metric.data() + number * n_points * n_metric * lanes;
    }

    /** Replaces u by (grad u, grad v) for each Lagrange polynomial v. */
    SAVDG_SIMD_INLINE void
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
          x[0] *= entry(m, 0);
      test_with_gradients<dim, n, Store::overwrite>(
        tables.slopes_transposed.data(), gradient, u);
    }

    /** Adds (sigma [u] - {du/dn}, v) - ([u], dv/dn)/2 on each side. */
    SAVDG_SIMD_INLINE void
    integrate_sides()
    {
      std::array<bool, 2 * dim> is_begun{};
      next_metric = metric_of(batch + 1);
      for (std::size_t s = schedule.first_sides[batch];
           s < schedule.first_sides[batch + 1];
           ++s)
        {
          const Schedule::SideOfBatch &side     = schedule.sides[s];
          Vector *const                face     = on_faces[side.face];
          const bool                   is_alone = !side.halves && !is_begun[side.face];
          integrate_side(side, factors_of(s), is_alone ? face : on_side);
          if (side.halves)
            interpolate(tables.on_half_transposed, *side.halves);
          for (int q = 0; !is_alone && q < 2 * n_face_points; ++q)
            face[q] = is_begun[side.face] ? face[q] + on_side[q] : on_side[q];
          is_begun[side.face] = true;
        }
      for (int face = 0; face < 2 * dim; ++face)
        if (!is_begun[face])
          std::fill_n(on_faces[face], 2 * n_face_points, Vector{});
      lift_from_faces<0>();
    }

    /**
     * Sets the @p terms that go with the values of v at the points of @p side, then those
     * with its slopes across.
     */
    SAVDG_SIMD_INLINE void
    integrate_side(const Schedule::SideOfBatch &side,
                   const Number                *factors,
                   Vector                      *terms)
    {
      constexpr int                           per_pair = 4, per_vector = per_pair * lanes;
      std::array<const Number *, lanes>       others, values, fluxes;
      std::array<const unsigned int *, lanes> orders;
#pragma GCC unroll 2
      for (int i = 0; i < lanes; ++i)
        {
          others[i] = reinterpret_cast<const Number *>(trace_in(side.partners[i].slot)) +
                      per_pair * side.partners[i].lane;
          orders[i] = tables.point_orders[side.orders[i]].data();
        }

      const Vector *own = trace_in(side.slot);
      for (int q = 0; q < n_face_points; ++q, factors += (dim + 1) * lanes, own += 2)
        {
          prefetch(next_metric, 0);
          next_metric += std::min(n_metric * n / (2 * dim) + 1, 8) * lanes;
#pragma GCC unroll 2
          for (int i = 0; i < lanes; ++i)
            {
              values[i] = others[i] + 2 * per_vector * orders[i][q];
              fluxes[i] = values[i] + per_vector;
            }
          const Vector minus_jump = Batch::gather(values) - own[0];
          terms[q] = Batch::gather(fluxes) - own[1] - entry(factors, 0) * minus_jump;
          terms[n_face_points + q] = entry(factors, 1) * minus_jump;
          if constexpr (dim > 1)
            gradient[q] = entry(factors, 2) * minus_jump;
          if constexpr (dim > 2)
            gradient[n_face_points + q] = entry(factors, 3) * minus_jump;
        }
      test_with_gradients<dim - 1, n>(tables.slopes_transposed.data(), gradient, terms);
    }

    /** For direction @p d and those after it. */
    template <int d>
    SAVDG_SIMD_INLINE void
    extrapolate_to_faces()
    {
      constexpr int stride          = power_of(n, d);
      const Number *__restrict ends = tables.at_ends.data();
      for (int block = 0, q = 0; block < n_points; block += n * stride)
        for (int first = block; first < block + stride; ++first, ++q)
#pragma GCC unroll 4
          for (int i = 0; i < 4; ++i)
            {
              Vector sum = ends[i] * u[first];
#pragma GCC unroll 10
              for (int j = 1; j < n; ++j)
                sum += ends[i + 4 * j] * u[first + j * stride];
              on_faces[2 * d + i / 2][i % 2 * n_face_points + q] = sum;
            }
      if constexpr (d + 1 < dim)
        extrapolate_to_faces<d + 1>();
    }

    /** The transpose. */
    template <int d>
    SAVDG_SIMD_INLINE void
    lift_from_faces()
    {
      constexpr int stride          = power_of(n, d);
      const Number *__restrict ends = tables.at_ends.data();
      for (int block = 0, q = 0; block < n_points; block += n * stride)
        for (int first = block; first < block + stride; ++first, ++q)
#pragma GCC unroll 10
          for (int j = 0; j < n; ++j)
            {
              Vector sum = u[first + j * stride];
#pragma GCC unroll 4
              for (int i = 0; i < 4; ++i)
                sum +=
                  ends[i + 4 * j] * on_faces[2 * d + i / 2][i % 2 * n_face_points + q];
              u[first + j * stride] = sum;
            }
      if constexpr (d + 1 < dim)
        lift_from_faces<d + 1>();
    }

    SAVDG_SIMD_INLINE void
    interpolate(const std::array<Eigen::MatrixX<Number>, 2> &matrices,
                const unsigned int                           halves)
    {
      if constexpr (dim > 1)
        along_lines<n, 1, 2 * n_face_points>(
          matrices[halves & 1].data(), on_side, on_side);
      if constexpr (dim > 2)
        along_lines<n, n, 2 * n_face_points>(
          matrices[halves >> 1].data(), on_side, on_side);
    }

    const OperatorTables<Number> &tables;
    const Schedule               &schedule;
    Vector                       *traces;

    std::ptrdiff_t batch = 0, ahead = 0;
    const Vector  *own_coordinates = nullptr;
    const Number  *scales = nullptr, *next_metric = nullptr;

    Vector u[n_points] = {}, gradient[dim * n_points] = {};

    /**
     * Values at the points of a face, then slopes across it: for each face, and for one
     * side.
     */
    Vector on_faces[2 * dim][2 * n_face_points] = {}, on_side[2 * n_face_points] = {};
  };
} // namespace savdg::internal
