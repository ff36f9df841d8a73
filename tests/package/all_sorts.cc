// A plugin of every sort, each with an effect that a test can work out.

#include <savdg/plugin.h>

#include <deal.II/grid/grid_generator.h>

#include <algorithm>

namespace
{
  /** Phi = u^2/2, so that with a = 0 the mean of u decays like exp(-t). */
  class Decay : public savdg::ModelPlugin
  {
    struct Square : savdg::Potential
    {
      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        std::transform(u, u + n, result, [](const double v) { return v * v / 2; });
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        std::copy_n(u, n, result);
      }
    };

    savdg::Model
    model() const override
    {
      return {1, 0, std::make_shared<Square>()};
    }
  };

  /** Two fields that draw each other: a + b stays, and a - b decays like exp(-2 t). */
  class Exchange : public savdg::ModelPlugin
  {
    savdg::Model
    model() const override
    {
      return savdg::coupled_model({{"a"}, {"b"}}, "(a - b)^2/2");
    }
  };

  class Level : public savdg::InitialConditionPlugin
  {
    void
    declare(const savdg::Section &section) override
    {
      section.add("Height", height, "The value of u.");
    }

    double
    value(const std::array<double, 3> &) const override
    {
      return height;
    }

    double
    value_of_field(const std::size_t field, const std::array<double, 3> &x) const override
    {
      return field == 0 ? value(x) : 0;
    }

    double height = 1;
  };

  /** Three squares, each with the side Radius. */
  class Corner : public savdg::DomainPlugin
  {
    void
    declare(const savdg::Section &section) override
    {
      section.add("Radius", radius, "");
    }

    using DomainPlugin::create;

    void
    create(dealii::Triangulation<2> &triangulation) const override
    {
      dealii::GridGenerator::hyper_L(triangulation, -radius, radius);
    }

    double radius = 1;
  };

  class RightHalf : public savdg::IndicatorPlugin
  {
    std::vector<double>
    evaluate(const savdg::State &state) const override
    {
      std::vector<double> values;
      state.for_each_cell([&](const savdg::CellValues &cell) {
        values.push_back(cell.positions[0][0] > 0 ? 1 : 0);
      });
      return values;
    }
  };

  class Area : public savdg::StatisticPlugin
  {
    double
    evaluate(const savdg::State &state) const override
    {
      double area = 0;
      state.for_each_cell([&](const savdg::CellValues &cell) {
        for (const double weight : cell.weights)
          area += weight;
      });
      MPI_Allreduce(MPI_IN_PLACE, &area, 1, MPI_DOUBLE, MPI_SUM, state.communicator());
      return area;
    }
  };
} // namespace

SAVDG_PLUGINS
{
  savdg::add_plugin<Decay>("decay");
  savdg::add_plugin<Exchange>("exchange");
  savdg::add_plugin<Level>("level");
  savdg::add_plugin<Corner>("corner");
  savdg::add_plugin<RightHalf>("right-half");
  savdg::add_plugin<Area>("area");
}
