<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pgdfoam-model">
    <comment>pgdfoam model</comment>
    <sub-class-of type="application/zip"/>
    <icon name="pgdfoam"/>
    <glob pattern="*.pgd" weight="60"/>
    <!-- A ZIP whose first member is model.json. -->
    <magic priority="60">
      <match type="string" offset="0" value="PK\003\004">
        <match type="string" offset="30" value="model.json{\n &quot;format&quot;: &quot;pgdfoam&quot;"/>
      </match>
    </magic>
  </mime-type>
</mime-info>
