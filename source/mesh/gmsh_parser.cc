#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/encoding.h>
#include <savdg/mesh/gmsh.h>

#include <charconv>
#include <cmath>
#include <sstream>
#include <unordered_map>

namespace savdg::internal
{
  namespace
  {
    /**
     * Gmsh puts each record on a line of its own, which shows where a file is damaged.
     */
    class GmshParser
    {
    public:
      explicit GmshParser(const std::string &text)
        : lines(starts_with(text, "\xEF\xBB\xBF") ? text.substr(3) : text)
      {
      }

      GmshFile
      parse()
      {
        next_line();
        if (word() != "$MeshFormat")
          refuse("this is no Gmsh mesh, which begins with $MeshFormat");
        read_format();
        while (has_next_line())
          read_section(word());
        return std::move(file);
      }

    private:
      void
      read_format()
      {
        next_line();
        const std::string version = word();
        is_version_4              = version == "4.1";
        if (!is_version_4 && !starts_with(version, "2"))
          refuse("the format is " + in_quotes(version) +
                 "; save it with Mesh.MshFileVersion = 4.1 or 2.2");
        if (number<long>() != 0)
          refuse("the file is binary; save it with Mesh.Binary = 0");
        skip_to("$EndMeshFormat");
      }

      void
      read_section(const std::string &name)
      {
        if (!starts_with(name, "$") || starts_with(name, "$End"))
          refuse("a section should begin here, but there is " + in_quotes(name));
        if (name == "$PartitionedEntities")
          refuse("the mesh is partitioned; save it with Mesh.NbPartitions = 0");
        const std::string end = "$End" + name.substr(1);
        if (name != "$Nodes" && name != "$Elements" && name != "$Entities")
          return skip_to(end);

        next_line();
        if (name == "$Entities")
          read_entities();
        else
          for (long n = number<long>(); n > 0; --n)
            read_record(name == "$Nodes");
        next_line();
        if (word() != end)
          refuse(end + " should stand here");
      }

      void
      read_entities()
      {
        const std::array<long, 4> counts = {
          number<long>(), number<long>(), number<long>(), number<long>()};
        for (long dim = 0; dim < 4; ++dim)
          for (long n = counts[dim]; n > 0; --n)
            {
              next_line();
              const auto tag = number<long>();
              for (int coordinates = dim == 0 ? 3 : 6; coordinates > 0; --coordinates)
                word();
              groups[{dim, tag}] = number<long>() > 0 ? std::abs(number<int>()) : 0;
            }
      }

      /** One node or element in format 2.2; the block of one entity in format 4.1. */
      void
      read_record(const bool of_nodes)
      {
        next_line();
        if (is_version_4)
          return read_block(of_nodes);
        const auto tag = number<long>();
        if (of_nodes)
          return read_node(tag);

        GmshElement element{tag, number<long>(), 0, {}};
        for (long n_tags = number<long>(), i = 0; i < n_tags; ++i)
          if (const int value = number<int>(); i == 0)
            element.physical_group = std::abs(value);
        read_element(element);
      }

      void
      read_block(const bool of_nodes)
      {
        const std::pair   entity{number<long>(), number<long>()};
        const auto        type = number<long>();
        std::vector<long> node_tags;
        for (long n = number<long>(); n > 0; --n)
          {
            next_line();
            if (of_nodes)
              node_tags.push_back(number<long>());
            else
              read_element({number<long>(), type, groups[entity], {}});
          }
        for (const long tag : node_tags)
          {
            next_line();
            read_node(tag);
          }
      }

      void
      read_node(const long tag)
      {
        if (!node_indices.emplace(tag, file.nodes.size()).second)
          refuse("node " + std::to_string(tag) + " is defined twice");
        file.nodes.push_back({number<double>(), number<double>(), number<double>()});
      }

      void
      read_element(GmshElement element)
      {
        while (words >> std::ws, !words.eof())
          {
            const auto tag = number<long>();
            if (node_indices.count(tag) == 0)
              refuse("node " + std::to_string(tag) + " is not defined");
            element.nodes.push_back(node_indices[tag]);
          }
        file.elements.push_back(std::move(element));
      }

      void
      skip_to(const std::string &end)
      {
        do
          next_line();
        while (word() != end);
      }

      bool
      has_next_line()
      {
        std::string line;
        while (line.find_first_not_of(" \t\r") == std::string::npos)
          if (++line_number; !std::getline(lines, line))
            return false;
        words.clear();
        words.str(line);
        return true;
      }

      void
      next_line()
      {
        if (!has_next_line())
          refuse("the file is cut short");
      }

      std::string
      word()
      {
        std::string text;
        if (!(words >> text))
          refuse("the line is cut short");
        return text;
      }

      template <typename Number>
      Number
      number()
      {
        const std::string text  = word();
        Number            value = 0;
        const auto [end, error] =
          std::from_chars(text.data(), text.data() + text.size(), value);
        if (error != std::errc() || end != text.data() + text.size() ||
            !std::isfinite(value))
          refuse("a number should stand where there is " + in_quotes(as_utf8(text)));
        return value;
      }

      [[noreturn]] void
      refuse(const std::string &cause) const
      {
        throw InputError("line " + std::to_string(line_number) + ": " + cause);
      }

      std::istringstream                            lines;
      std::istringstream                            words;
      std::size_t                                   line_number  = 0;
      bool                                          is_version_4 = false;
      std::unordered_map<long, unsigned int>        node_indices;
      std::map<std::pair<long, long>, unsigned int> groups;
      GmshFile                                      file;
    };
  } // namespace

  GmshFile
  parse_gmsh(const std::string &text)
  {
    return GmshParser(text).parse();
  }
} // namespace savdg::internal
