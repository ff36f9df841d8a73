#include <savdg/base/text.h>
#include <savdg/input/encoding.h>
#include <savdg/input/file_format.h>
#include <savdg/mesh/gmsh/file.h>
#include <savdg/mesh/gmsh/scanner.h>

#include <cmath>
#include <optional>
#include <unordered_map>

namespace savdg::internal
{
  namespace
  {
    enum class GmshFormat
    {
      v1,
      v2,
      v4_0,
      v4_1
    };

    /** Follows the section "File formats" of Gmsh's manual. */
    class GmshParser
    {
    public:
      explicit GmshParser(const std::string_view bytes)
        : in(bytes)
      {
      }

      GmshFile
      parse()
      {
        in.next_line();
        do
          read_section(std::string(in.word()));
        while (in.try_next_line());
        if (!format)
          in.refuse("this is no Gmsh mesh, which has $MeshFormat");
        return std::move(file);
      }

    private:
      void
      read_section(const std::string &name)
      {
        if (name == "$NOD" && !format)
          format = GmshFormat::v1;
        if (!starts_with(name, "$") || starts_with(name, "$End"))
          in.refuse(format ? "a section should begin here, but there is " +
                               in_quotes(as_utf8(name)) :
                             "this is no Gmsh mesh, which begins with $MeshFormat; gmsh "
                             "-2 or -3 makes one of a .geo file");
        const std::string end =
          (name == "$NOD" || name == "$ELM" ? "$END" : "$End") + name.substr(1);

        if (name == "$MeshFormat")
          read_format();
        else if (name == "$PhysicalNames")
          read_names();
        else if (!format || !read_mesh_section(name))
          return in.skip_to(end);
        in.end_binary();
        in.next_line();
        if (!in.take_word(end))
          in.refuse(end + " should stand here");
      }

      /** Returns false for a section that says nothing of the mesh. */
      bool
      read_mesh_section(const std::string &name)
      {
        const bool is_v4 = format >= GmshFormat::v4_0;
        if (name == "$Nodes" || name == "$NOD" || name == "$ParametricNodes")
          is_v4 ? read_node_blocks() : read_node_list(name == "$ParametricNodes");
        else if (name == "$Elements" || name == "$ELM")
          is_v4 ? read_element_blocks() : read_element_list();
        else if (is_v4 && (name == "$Entities" || name == "$PartitionedEntities"))
          read_entities(name == "$PartitionedEntities");
        else if (name == "$Periodic")
          read_periodic_links();
        else
          return false;
        return true;
      }

      void
      read_format()
      {
        in.next_line();
        const double version = in.real();
        if (version >= 2 && version < 3)
          format = GmshFormat::v2;
        else if (version == 4 || version == 4.1)
          format = version == 4 ? GmshFormat::v4_0 : GmshFormat::v4_1;
        else
          in.refuse("the format is " + rounded_text(version) +
                    "; save it with Mesh.MshFileVersion = 4.1 or 2.2");
        is_binary = in.integer() != 0;
        if (!is_binary)
          return;
        if (const long size = in.integer(); format == GmshFormat::v4_1 && size == 4)
          size_bytes = 4;
        in.read_byte_order();
      }

      void
      read_names()
      {
        in.next_line();
        for (long n = count(); n > 0; --n)
          {
            in.next_line();
            const long        dim = in.integer();
            const std::string rest(in.rest_of_line());
            const std::size_t open = rest.find('"'), close = rest.rfind('"');
            // Format 2.0 gives no dimension, so its names cannot be told apart.
            if (open < close && !trimmed(rest.substr(0, open)).empty())
              file.group_names[{dim, std::abs(std::atol(rest.c_str()))}] =
                as_utf8(rest.substr(open + 1, close - open - 1));
          }
      }

      void
      read_entities(const bool are_partitioned)
      {
        begin_records();
        if (are_partitioned)
          {
            count(); // of partitions
            in.next_record();
            for (long n_ghosts = count(); n_ghosts > 0; --n_ghosts)
              {
                in.next_record();
                skip_integers(2);
              }
            in.next_record();
          }
        const std::array<long, 4> counts = {count(), count(), count(), count()};
        for (long dim = 0; dim < 4; ++dim)
          for (long n = counts[dim]; n > 0; --n)
            {
              in.next_record();
              const long entity     = in.integer();
              const long parent_dim = are_partitioned ? in.integer() : dim;
              if (are_partitioned)
                {
                  skip_integers(1);
                  skip_integers(count());
                }
              skip_reals(dim == 0 && format == GmshFormat::v4_1 ? 3 : 6);
              Indices &groups = entity_groups[{dim, entity}];
              for (long n_groups = count(); n_groups > 0; --n_groups)
                groups.push_back(group_number());
              if (parent_dim !=
                  dim) // a cut between partitions has the groups of the cells
                groups.clear();
              if (dim > 0 && is_binary)
                skip_integers(count());
            }
      }

      void
      read_node_list(const bool are_parametric)
      {
        in.next_line();
        const long n_nodes = count();
        if (is_binary)
          in.begin_binary();
        for (long n = 0; n < n_nodes; ++n)
          {
            in.next_record();
            read_node(tag());
            if (are_parametric && is_binary)
              {
                const long dim = in.integer();
                skip_integers(1);
                skip_reals(dim % 3);
              }
          }
      }

      void
      read_node_blocks()
      {
        for (long n_blocks = read_block_count(); n_blocks > 0; --n_blocks)
          {
            const auto [entity, is_parametric, n_nodes] = read_block_head();
            std::vector<long> tags;
            for (long n = 0; format == GmshFormat::v4_1 && n < n_nodes; ++n)
              {
                in.next_record();
                tags.push_back(tag());
              }
            for (long n = 0; n < n_nodes; ++n)
              {
                in.next_record();
                read_node(tags.empty() ? tag() : tags[n]);
                if (is_parametric != 0 && is_binary)
                  skip_reals(entity.first % 3);
              }
          }
      }

      void
      read_node(const long node_tag)
      {
        if (!node_indices.emplace(node_tag, file.nodes.size()).second)
          in.refuse("node " + std::to_string(node_tag) + " is defined twice");
        const Position x = {in.real(), in.real(), in.real()};
        if (!(std::abs(x[0]) + std::abs(x[1]) + std::abs(x[2]) < 1e50))
          in.refuse("node " + std::to_string(node_tag) + " has no sensible coordinates");
        file.nodes.push_back(x);
      }

      void
      read_element_list()
      {
        in.next_line();
        long n_left = count();
        if (is_binary)
          in.begin_binary();
        while (n_left > 0)
          {
            in.next_record();
            // In binary, one head serves a run of elements.
            const long      number  = is_binary ? 0 : tag();
            const GmshType &type    = type_with_number(in.integer());
            const long      n_alike = is_binary ? tag() : 1;
            const long      n_tags  = format == GmshFormat::v1 ? 3 : tag();
            for (long n = 0; n < n_alike; ++n, --n_left)
              {
                GmshElement element{is_binary ? tag() : number, &type, {}};
                if (const unsigned int group = n_tags > 0 ? group_number() : 0; group > 0)
                  element.physical_groups.push_back(group);
                skip_integers(n_tags - 1);
                read_nodes_of(std::move(element));
              }
          }
      }

      void
      read_element_blocks()
      {
        for (long n_blocks = read_block_count(); n_blocks > 0; --n_blocks)
          {
            const auto [entity, type_number, n_elements] = read_block_head();
            const GmshType &type                         = type_with_number(type_number);
            for (long n = 0; n < n_elements; ++n)
              {
                in.next_record();
                read_nodes_of({tag(), &type, entity_groups[entity]});
              }
          }
      }

      void
      read_nodes_of(GmshElement element)
      {
        for (unsigned int i = 0; i < element.type->n_nodes; ++i)
          {
            const long node_tag = tag();
            const auto index    = node_indices.find(node_tag);
            if (index == node_indices.end())
              in.refuse("node " + std::to_string(node_tag) + " is not defined");
            element.nodes.push_back(index->second);
          }
        if (!in.is_at_line_end())
          in.refuse("element " + std::to_string(element.number) + " has too many nodes");
        file.elements.push_back(std::move(element));
      }

      void
      read_periodic_links()
      {
        // Format 2 has this section as text even in a binary file.
        format == GmshFormat::v2 ? in.next_line() : begin_records();
        for (long n_links = format == GmshFormat::v4_1 ? count() : tag(); n_links > 0;
             --n_links)
          {
            in.next_record();
            PeriodicLink link{in.integer(), in.integer()};
            skip_integers(1);
            for (long n = read_pair_count(); n > 0; --n)
              {
                in.next_record();
                // Gmsh also lists nodes that it has not saved.
                const auto copy     = node_indices.find(tag());
                const auto original = node_indices.find(tag());
                if (copy != node_indices.end() && original != node_indices.end())
                  link.originals[copy->second] = original->second;
              }
            file.periodic_links.push_back(std::move(link));
          }
      }

      /**
       * Passes over the affine map of a periodic link, which its pairs of nodes imply.
       */
      long
      read_pair_count()
      {
        constexpr long affine_entries = 16;
        in.next_record();
        if (format == GmshFormat::v4_1)
          skip_reals(count());
        else if (format == GmshFormat::v4_0 && is_binary)
          {
            // A negative count announces the map.
            const long low = in.integer(), high = in.integer();
            if (low >= 0)
              return low + high;
            skip_reals(affine_entries);
          }
        else if (!in.take_word("Affine"))
          return count();
        in.next_record();
        return count();
      }

      void
      begin_records()
      {
        is_binary ? in.begin_binary() : in.next_line();
      }

      long
      read_block_count()
      {
        begin_records();
        const long n_blocks = count();
        for (int n = format == GmshFormat::v4_1 ? 3 : 1; n > 0; --n)
          count();
        return n_blocks;
      }

      /** A Gmsh entity, by its dimension and number. */
      using Entity = std::pair<long, long>;

      /**
       * The entity; whether nodes are parametric, or the type of elements; their count.
       */
      std::tuple<Entity, long, long>
      read_block_head()
      {
        in.next_record();
        Entity entity{in.integer(), in.integer()};
        if (format == GmshFormat::v4_0)
          std::swap(entity.first, entity.second);
        const long kind = in.integer();
        return {entity, kind, count()};
      }

      const GmshType &
      type_with_number(const long number) const
      {
        try
          {
            return GmshType::with_number(number);
          }
        catch (const InputError &error)
          {
            in.refuse(error.what());
          }
      }

      long
      count()
      {
        return in.size(size_bytes);
      }

      long
      tag()
      {
        return in.size(format == GmshFormat::v4_1 ? size_bytes : 4);
      }

      /** Reads the number of a group, whose sign only gives an orientation. */
      unsigned int
      group_number()
      {
        const long number = in.integer();
        if (number < -largest_group || number > largest_group)
          in.refuse("a physical group has a number above " +
                    std::to_string(largest_group));
        return std::abs(number);
      }

      void
      skip_integers(long n)
      {
        while (n-- > 0)
          in.integer();
      }

      void
      skip_reals(long n)
      {
        while (n-- > 0)
          in.real();
      }

      static constexpr long largest_group = std::numeric_limits<int>::max();

      GmshScanner                            in;
      std::optional<GmshFormat>              format;
      bool                                   is_binary  = false;
      unsigned int                           size_bytes = 8;
      std::unordered_map<long, unsigned int> node_indices;
      std::map<Entity, Indices>              entity_groups;
      GmshFile                               file;
    };
  } // namespace

  void
  GmshElement::refuse(const std::string &cause) const
  {
    throw InputError("element " + std::to_string(number) + " " + cause);
  }

  GmshFile
  parse_gmsh(const std::string_view bytes)
  {
    if (const auto format = foreign_format(bytes); format && format != gmsh_format_name)
      throw InputError(
        "this is " + *format +
        ", but savdg reads Gmsh's .msh; Gmsh or meshio can convert many meshes to that");
    // An editor may have changed the encoding or the line ends of a text file.
    if (starts_with(bytes, "$") && bytes.substr(0, 100).find('\n') != std::string::npos &&
        bytes.substr(0, 4).find('\0') == std::string::npos)
      return GmshParser(bytes).parse();
    return GmshParser(decode_text(bytes)).parse();
  }
} // namespace savdg::internal
