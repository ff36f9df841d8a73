#include <savdg/formula/algebra.h>
#include <savdg/formula/parser.h>
#include <savdg/space/form/mobility_form.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** One of our own formulas, in which a stands for the @p argument. */
    Formula
    function_of(const std::string_view rule, const Formula &argument)
    {
      FormulaBuilder builder;
      return builder.extract(
        parse_rule(rule, {{"a", builder.insert(argument)}}, builder));
    }

    /**
     * The form A is (Grad w, Grad v) plus its penalty, less the product of the liftings.
     * On a line of the unit cell the last two make this matrix. It is definite from a
     * penalty of 3/4 on.
     */
    JumpPenalty
    rest_of_penalty(const double penalty, const unsigned int degree)
    {
      const double n = degree + 1;
      return {(std::max(penalty, 0.75) / 2 - 0.25) * n * n,
              (degree % 2 == 0 ? n : -n) / 4};
    }

    JumpPenalty
    square_root_of(const JumpPenalty &matrix)
    {
      const double even = std::sqrt(matrix.diagonal + matrix.off_diagonal),
                   odd  = std::sqrt(matrix.diagonal - matrix.off_diagonal);
      return {(even + odd) / 2, (even - odd) / 2};
    }
  } // namespace

  MobilityForm::MobilityForm(const Space                &space,
                             const CellLayout           &layout,
                             const Formula              &typed,
                             const std::optional<double> penalty)
    : batches(space, layout, dealii::QGauss<1>(space.element.degree + 1))
    , table(batches.add_table())
    , mobility({batches.tabulated(function_of("a < 0 ? 0 : a", typed))})
    , is_fixed((typed.uses() & variables_of("ft")).none())
    , means(batches.n_batches * batches.n_lanes)
    , modes(batches.make_buffer())
    , result_buffers{modes, modes, modes}
    , results{
        result_buffers[0].data(), result_buffers[1].data(), result_buffers[2].data()}
  {
    for (std::size_t field = 0; field < most_fields; ++field)
      if (typed.uses(field_variable(field)))
        fields.push_back(field);

    // The buffers of the first field also hold w or the noise, and their derivatives.
    const Formula weight = batches.volume() * formula_of(table),
                  root   = function_of("sqrt(a)", weight);
    const auto buffer    = [](const unsigned int component) {
      return formula_of(field_variable(0, component));
    };
    std::vector<Formula> of_w = {weight * buffer(0)}, of_noise = {root * buffer(0)};
    if (penalty)
      {
        neighbors = neighbors_in(space, layout);
        gradient.emplace(batches, *neighbors);
        unit_penalty = rest_of_penalty(*penalty, space.element.degree);

        const unsigned int   dim = space.element.dim;
        std::vector<Formula> squares(dim, formula_of(0.));
        of_w = of_noise = squares;
        for (unsigned int s = 0; s < space.space_dimension; ++s)
          {
            Formula slope = formula_of(0.);
            for (unsigned int d = 0; d < dim; ++d)
              slope = slope + batches.unit_gradient(d, s) * buffer(1 + d);
            for (unsigned int d = 0; d < dim; ++d)
              {
                const Formula &along = batches.unit_gradient(d, s);
                of_w[d] = of_w[d] + batches.volume() * along * slope * formula_of(table);
                of_noise[d] = of_noise[d] + along * buffer(1 + s) * root;
                squares[d]  = squares[d] + batches.volume() * along * along;
              }
          }

        FusedFormulas of_metric(squares);
        of_metric.set_time(0);
        metric.resize(means.size(), dim);
        for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
          {
            batches.run(of_metric, batch, results.data());
            for (unsigned int d = 0; d < dim; ++d)
              batches.kernels.integrate(
                batches.shape,
                results[d],
                &metric(static_cast<Eigen::Index>(batch * batches.n_lanes), d));
          }
      }
    fluxes.emplace(of_w).set_time(0);
    noise.emplace(of_noise).set_time(0);
  }

  double
  MobilityForm::set_state(const std::vector<ArraySum> &u, const double t)
  {
    if (is_fixed && greatest)
      return *greatest;
    mobility.set_time(t);
    std::array<double, FormulaKernels::most_lanes> lanes{};
    double                                         most = 0;
    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        for (const std::size_t field : fields)
          {
            batches.gather(u[field], batch, modes.data());
            batches.to_points(modes.data(), batches.buffer_of(field_variable(field)));
          }
        double *const values = batches.table_of(table, batch);
        batches.run(mobility, batch, &values);
        batches.kernels.integrate(
          batches.shape, values, means.data() + batch * batches.n_lanes);
        batches.kernels.find_greatest(batches.shape, values, lanes.data());
        most = std::max(most, *std::max_element(lanes.begin(), lanes.end()));
      }
    return greatest.emplace(std::isfinite(means.sum()) ? most : HUGE_VAL);
  }

  void
  MobilityForm::set_to_one()
  {
    std::fill_n(batches.table_of(table, 0), batches.n_batches * batches.n_entries, 1.);
    means.setOnes();
    greatest.reset();
  }

  void
  MobilityForm::test_results(const std::size_t batch,
                             JumpPenalty       penalty,
                             const bool        takes_root,
                             double           *moments)
  {
    if (!gradient)
      batches.to_moments(results[0], modes.data());
    else
      std::fill_n(modes.data(), batches.n_entries, 0.);

    std::array<double, FormulaKernels::most_lanes> factors{};
    penalty.factors = factors.data();
    for (unsigned int d = 0; gradient && d < batches.shape.dim; ++d)
      {
        for (std::size_t lane = 0; lane < batches.n_lanes; ++lane)
          {
            const auto cell = static_cast<Eigen::Index>(batch * batches.n_lanes + lane);
            factors[lane]   = takes_root ? std::sqrt(means[cell] * metric(cell, d)) :
                                           means[cell] * metric(cell, d);
          }
        gradient->test(batch, d, results[d], penalty, modes.data());
      }
    batches.scatter(modes.data(), batch, moments);
  }

  void
  MobilityForm::apply(double *w)
  {
    const ArraySum of_w = {{1, w}};
    if (gradient)
      gradient->find_jumps(of_w, 0);
    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        batches.gather(of_w, batch, modes.data());
        if (!gradient)
          batches.to_points(modes.data(), batches.buffer_of(field_variable(0)));
        for (unsigned int d = 0; gradient && d < batches.shape.dim; ++d)
          gradient->to_points(
            batch, d, modes.data(), batches.buffer_of(field_variable(0, 1 + d)));
        batches.run(*fluxes, batch, results.data());
        test_results(batch, unit_penalty, false, w);
      }
    if (gradient)
      gradient->add_face_terms(w);
  }

  void
  MobilityForm::draw_moments(const Draw &draw, double *moments)
  {
    std::vector<double *> buffers;
    for (unsigned int s = 0; s < (gradient ? batches.space.space_dimension : 1); ++s)
      buffers.push_back(batches.buffer_of(field_variable(0, gradient ? 1 + s : 0)));
    std::vector<double> scales = batches.shape.weights;
    for (double &scale : scales)
      scale = 1 / std::sqrt(scale);
    const std::size_t n_face_rows =
      gradient ? 2 * batches.shape.dim * gradient->jumps.n_modes : 0;
    std::vector<double> numbers(buffers.size() * scales.size() + n_face_rows);

    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        for (std::size_t lane = 0; lane < batches.n_cells_in(batch); ++lane)
          {
            const std::size_t cell = batch * batches.n_lanes + lane;
            draw(cell, numbers);
            const double *next = numbers.data();
            for (double *buffer : buffers)
              for (std::size_t q = 0; q < scales.size(); ++q)
                buffer[q * batches.n_lanes + lane] = scales[q] * *next++;
            for (std::size_t row = 0; row < n_face_rows; ++row)
              gradient->jumps.row(0, row)[cell] = *next++;
          }
        batches.run(*noise, batch, results.data());
        test_results(batch, square_root_of(unit_penalty), true, moments);
      }
    if (gradient)
      gradient->add_face_terms(moments);
  }
} // namespace savdg::internal
